import type { ValueType } from '../../codecs/cell-type.ts';
import type { Box, Column } from '../../codecs/column.ts';
import type { Json, Metadata } from '../../storage/schema.ts';
import { baseName, type NumberVariable, numberProperty, type TextVariable, textProperty } from '../dataset.ts';
import { FileFault, quoted } from '../file-error.ts';
import type { ReadOptions } from '../read-options.ts';
import { STORED } from '../stored-type.ts';
import { gatherBits, isValid } from '../validity.ts';
import { calendarNamed } from './calendar.ts';
import { type CellRules, decodeCells } from './decode-cells.ts';
import { decodeTimes } from './decode-times.ts';
import { missingValuesOf, viewedType } from './missing-values.ts';
import { packingOf } from './packing.ts';
import { describeColumn, storableText } from './source-metadata.ts';
import { looksLikeTime, parseTimeUnits } from './time-units.ts';

/** A variable with the CF conventions applied. */
export interface DecodedVariable<Type = ValueType> {
  readonly type: Type;
  readonly metadata: Metadata;
  readonly dictionary?: readonly string[];
  readonly notices: readonly string[];
  read(box: Box): Promise<Column>;
}

/** How NumPy and xarray spell a missing time in 64 bits. */
const NOT_A_TIME = -(2n ** 63n);

function requireSigned(path: string, bytes: Uint8Array, valid: Uint8Array | null): void {
  for (let index = 0; index * 8 < bytes.length; index++) {
    if (bytes[index * 8 + 7] < 128 || !isValid(valid, index)) continue;
    throw new FileFault('22003', `variable ${quoted(path)} holds an unsigned value that is too large for bigint`);
  }
}

function masked(column: Column, mask: Uint8Array): Column {
  return {
    ...column,
    valid: gatherBits(mask.map((flag, index) => Number(flag !== 0 && isValid(column.valid, index)))),
  };
}

function timeOf(variable: NumberVariable, notices: string[]) {
  const text = textProperty(variable.properties, 'units') ?? '';
  if (!looksLikeTime(text) || variable.type === 'bool') return null;
  const name = textProperty(variable.properties, 'calendar');
  const calendar = calendarNamed(name);
  const units = calendar && parseTimeUnits(text, calendar);
  if (calendar && units) return { calendar, units };
  const unknown = calendar ? `units ${quoted(text)} are` : `calendar ${quoted(name ?? '')} is`;
  notices.push(`${quoted(variable.path)} stays numeric, because its ${unknown} not understood`);
  return null;
}

export function decodeVariable(
  variable: NumberVariable,
  options: ReadOptions,
): DecodedVariable<Exclude<ValueType, 'text'>> {
  const notices = variable.notice ? [variable.notice] : [];
  const stored = viewedType(variable);
  const packing = packingOf(stored, variable.properties);
  const time = options.decode_times === false || options.unpack === false ? null : timeOf(variable, notices);
  const missing = missingValuesOf(variable, packing, options.valid_range ?? true);
  if (missing.rangeWasUnpacked) {
    notices.push(
      `the valid range of ${quoted(variable.path)} is taken to be in unpacked units; valid_range => false ignores it`,
    );
  }
  const rules: CellRules = {
    stored,
    missing: time && stored === 'int64' ? { ...missing, markers: [...missing.markers, NOT_A_TIME] } : missing,
    nanIsNull: time !== null || (options.nan_is_null ?? true),
    packing: options.unpack === false ? null : packing,
  };
  const source: Record<string, Json> = time ? { calendar: time.calendar.name } : {};
  if (!time && !rules.packing) source.stored = stored;
  const fill = numberProperty(variable.properties, '_FillValue')?.values.find(Number.isNaN) ?? missing.markers.at(0);
  if (!time && !rules.packing && fill !== undefined) source.fill = String(fill);
  return {
    type: time ? 'timestamp' : (rules.packing?.type ?? STORED[stored].cell),
    metadata: {
      ...describeColumn(baseName(variable.path), variable.properties, source),
      ...(!time && rules.packing && { packing: { scale: rules.packing.scale, offset: rules.packing.offset } }),
    },
    notices,
    async read(box) {
      const bytes = await variable.read(box);
      const decoded = decodeCells(bytes, rules);
      const column = variable.readMask ? masked(decoded, await variable.readMask(box)) : decoded;
      if (stored === 'uint64') requireSigned(variable.path, bytes, column.valid);
      return time ? decodeTimes(column, time.units, time.calendar) : column;
    },
  };
}

/** Text along one dimension. */
export async function decodeTextVariable(variable: TextVariable): Promise<DecodedVariable> {
  const strings = (await variable.read()).map(storableText);
  const dictionary = [...new Set(['', ...strings])];
  const codes = new Map(dictionary.map((text, code) => [text, code]));
  return {
    type: 'text',
    metadata: describeColumn(baseName(variable.path), variable.properties),
    dictionary,
    notices: [],
    async read({ start, size }) {
      const values = new Int32Array(size[0]).map((_, step) => codes.get(strings[start[0] + step]) ?? 0);
      return { type: 'int4', values, valid: gatherBits(Uint8Array.from(values, (code) => Number(code > 0))) };
    },
  };
}
