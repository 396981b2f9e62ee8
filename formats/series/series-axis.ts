import { cellTypeOf } from '../../codecs/cell-type.ts';
import type { Labels } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { calendarOf, trueLabel } from '../cf/true-label.ts';
import { countingLabels } from '../dataset-dimension.ts';
import type { FileDimension } from '../file-array.ts';
import { quoted } from '../file-error.ts';
import { commonType, convertCells } from './convert-cells.ts';

/** Positions that follow each other both in the series and in one file. */
export interface Run {
  readonly file: number;
  readonly start: number;
  readonly startInFile: number;
  count: number;
}

interface Entry {
  readonly label: number | bigint | string;
  readonly file: number;
  readonly position: number;
}

export function mismatch(first: string, second: string, how: string, hint?: string): DatabaseError {
  return new DatabaseError('22000', `"${first}" and "${second}" do not form one array: ${how}`, { hint });
}

function runsOf(entries: readonly Entry[]): Run[] {
  const runs: Run[] = [];
  for (const [start, { file, position }] of entries.entries()) {
    const last = runs.at(-1);
    if (last?.file === file && last.startInFile + last.count === position) last.count++;
    else runs.push({ file, start, startInFile: position, count: 1 });
  }
  return runs;
}

function requireNoOverlap(paths: readonly string[], dimension: FileDimension, entries: readonly Entry[]): void {
  const seen = new Map<Entry['label'], number>();
  for (const { label, file } of entries) {
    const other = seen.get(label);
    if (other !== undefined) {
      const time = typeof label === 'bigint' ? trueLabel(dimension.metadata, label) : null;
      const shown = time ?? (typeof label === 'string' ? quoted(label) : label);
      throw new DatabaseError(
        '22000',
        `"${paths[other]}" and "${paths[file]}" overlap: both have ${dimension.name} = ${shown}`,
        {
          hint: "Narrow the pattern, combine the files with mosaic(), or give each a label of its own with stack => 'file'.",
        },
      );
    }
    seen.set(label, file);
  }
}

/** Merges one dimension of each file. The labels are sorted the way that the files run; text keeps the files' order. */
export function seriesAxis(
  paths: readonly string[],
  parts: readonly FileDimension[],
  isCounted: boolean,
): { labels: Labels; runs: Run[] } {
  const [first] = parts;
  const type = commonType(parts.map(({ labels }) => labels.type));
  const calendar = ({ metadata }: FileDimension): string | undefined =>
    calendarOf(metadata)?.name.replace('proleptic_gregorian', 'standard');
  const odd = parts.findIndex((part) => calendar(part) !== calendar(first) || (!type && part.type !== first.type));
  if (odd >= 0 || type === null) {
    const [own, other] = [first, parts[odd]].map((part) => calendar(part) ?? part.type);
    throw mismatch(paths[0], paths[odd], `${first.name} is ${own} in one and ${other} in the other`);
  }
  const entries = parts.flatMap(({ labels }, file) => {
    const values =
      labels.type === 'text' || type === 'text' ? labels.values : convertCells(labels.values, cellTypeOf(type));
    return Array.from<Entry['label'], Entry>(values, (label, position) => ({ label, file, position }));
  });
  if (isCounted) return { labels: countingLabels(entries.length), runs: runsOf(entries) };
  if (type !== 'text') {
    const run = parts.find(({ labels }) => labels.values.length > 1)?.labels.values;
    const direction = run && run[0] > run[1] ? -1 : 1;
    entries.sort((a, b) => (a.label < b.label ? -direction : a.label > b.label ? direction : 0));
  }
  requireNoOverlap(paths, first, entries);
  const values = entries.map(({ label }) => label);
  const labels: Labels =
    type === 'text'
      ? { type, values: values as string[] }
      : { type, values: convertCells(values as (number | bigint)[], cellTypeOf(type)) };
  return { labels, runs: runsOf(entries) };
}
