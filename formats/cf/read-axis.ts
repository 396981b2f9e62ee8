import type { Cells } from '../../codecs/cell-type.ts';
import { type Labels, wholeBox } from '../../codecs/column.ts';
import type { Metadata } from '../../storage/schema.ts';
import { baseName, type NumberVariable, type TextVariable, type Variable } from '../dataset.ts';
import { quoted } from '../file-error.ts';
import type { ReadOptions } from '../read-options.ts';
import { TimeOutOfRange } from './decode-times.ts';
import { decodeVariable } from './decode-variable.ts';
import { describeColumn, storableText } from './source-metadata.ts';
import { calendarOf } from './true-label.ts';

/** What a coordinate variable gives its dimension. Without labels, it was unfit to be an axis. */
export interface Axis {
  readonly labels: Labels | null;
  readonly metadata: Metadata;
  readonly notices: readonly string[];
}

/** The double that prints as the real does, so that `lat = 10.45` finds it. */
export function shortestDecimal(real: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(real.toPrecision(digits));
    if (Math.fround(candidate) === real) return candidate;
  }
  return Number(real.toPrecision(9));
}

function areDistinct(values: Cells): boolean {
  const sorted = values.slice().sort();
  for (let index = 1; index < sorted.length; index++) if (sorted[index] === sorted[index - 1]) return false;
  return true;
}

function calendarNotice(path: string, metadata: Metadata): string[] {
  const name = calendarOf(metadata)?.name;
  if (name !== '360_day' && name !== 'all_leap') return [];
  return [
    `${quoted(path)} uses the ${name} calendar: days that a real February lacks share its last day, ` +
      'and mda.coordinates shows their true labels',
  ];
}

async function numberAxis(variable: NumberVariable, options: ReadOptions): Promise<Axis> {
  // A valid range on a coordinate is often stale, such as -180 to 180 on longitudes that run to 360.
  const decoded = decodeVariable(variable, { ...options, valid_range: false, nan_is_null: true });
  const { type, metadata } = decoded;
  const { values, valid } = await decoded.read(wholeBox(variable.shape));
  const notices = [...decoded.notices, ...calendarNotice(variable.path, metadata)];
  if (type === 'bool' || valid !== null || !areDistinct(values)) return { labels: null, metadata, notices };
  if (!(values instanceof Float32Array)) return { labels: { type, values }, metadata, notices };
  return { labels: { type: 'float8', values: Float64Array.from(values, shortestDecimal) }, metadata, notices };
}

async function textAxis(variable: TextVariable): Promise<Axis> {
  const values = (await variable.read()).map(storableText);
  const isFit = values.length === variable.shape[0] && new Set(values).size === values.length;
  const metadata = describeColumn(baseName(variable.path), variable.properties);
  return { labels: isFit ? { type: 'text', values } : null, metadata, notices: [] };
}

export async function readAxis(
  coordinate: Exclude<Variable, { kind: 'unreadable' }>,
  options: ReadOptions,
): Promise<Axis> {
  if (coordinate.kind === 'text') return textAxis(coordinate);
  try {
    return await numberAxis(coordinate, options);
  } catch (error) {
    if (!(error instanceof TimeOutOfRange)) throw error;
    const axis = await numberAxis(coordinate, { ...options, decode_times: false });
    return { ...axis, notices: [`${quoted(coordinate.path)} stays numeric, because ${error.message}`] };
  }
}
