import { hasBit } from '../../codecs/bitset.ts';
import { type Cells, cellTypeOf, newCells, type ValueType } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { Value } from '../../storage/schema.ts';

/** One column of some rows. */
export interface Values {
  readonly type: ValueType;
  /** Strings for text. A null's entry is zero or the empty string. */
  readonly cells: Cells | string[];
  /** A byte a row, 1 for a null; or null where there is none. */
  readonly nulls: Uint8Array | null;
}

/** Rows on their way into an array, a column at a time. */
export interface Rows {
  readonly count: number;
  readonly columns: readonly Values[];
}

export function newValues(type: ValueType, count: number): Values & { readonly nulls: Uint8Array } {
  const cells = type === 'text' ? new Array<string>(count).fill('') : newCells(cellTypeOf(type), count);
  return { type, cells, nulls: new Uint8Array(count) };
}

export function nullValues(type: ValueType, count: number): Values {
  const values = newValues(type, count);
  values.nulls.fill(1);
  return values;
}

export function valuesOf(type: ValueType, list: readonly (Value | null)[]): Values {
  const values = newValues(type, list.length);
  list.forEach((value, row) => {
    if (value === null) values.nulls[row] = 1;
    else values.cells[row] = value;
  });
  return values;
}

export function valueAt({ cells, nulls }: Values, row: number): Value | null {
  return nulls?.[row] ? null : cells[row];
}

export function listOf(values: Values): (Value | null)[] {
  return Array.from({ length: values.cells.length }, (_, row) => valueAt(values, row));
}

export function rowAt(columns: readonly Values[], row: number): (Value | null)[] {
  return columns.map((values) => valueAt(values, row));
}

export function gatherCells<Kind extends Cells | string[]>(cells: Kind, rows: ArrayLike<number>): Kind {
  const gathered = new (cells.constructor as new (length: number) => Kind)(rows.length);
  for (let at = 0; at < rows.length; at++) gathered[at] = cells[rows[at]];
  return gathered;
}

export function gatherValues({ type, cells, nulls }: Values, rows: ArrayLike<number>): Values {
  return { type, cells: gatherCells(cells, rows), nulls: nulls && gatherCells(nulls, rows) };
}

export function gatherRows({ columns }: Rows, rows: ArrayLike<number>): Rows {
  return { count: rows.length, columns: columns.map((values) => gatherValues(values, rows)) };
}

export function concatValues(parts: readonly Values[]): Values {
  if (parts.length === 1) return parts[0];
  const total = parts.reduce((count, part) => count + part.cells.length, 0);
  const whole = newValues(parts[0].type, total);
  let start = 0;
  for (const { cells, nulls } of parts) {
    if (Array.isArray(cells)) for (let row = 0; row < cells.length; row++) whole.cells[start + row] = cells[row];
    else (whole.cells as Uint8Array).set(cells as Uint8Array, start);
    if (nulls) whole.nulls.set(nulls, start);
    start += cells.length;
  }
  return whole.nulls.includes(1) ? whole : { ...whole, nulls: null };
}

export function concatRows(parts: readonly Rows[]): Rows {
  return {
    count: parts.reduce((count, part) => count + part.count, 0),
    columns: parts[0].columns.map((_, column) => concatValues(parts.map((part) => part.columns[column]))),
  };
}

/** The form that storage takes. Text must have been turned into dictionary indexes. */
export function columnOfValues({ type, cells, nulls }: Values): Column {
  const column = { type: cellTypeOf(type), values: cells as Cells };
  if (!nulls?.includes(1)) return { ...column, valid: null };
  const valid = new Uint8Array(Math.ceil(nulls.length / 8));
  for (let row = 0; row < nulls.length; row++) valid[row >> 3] |= (nulls[row] ^ 1) << (row & 7);
  return { ...column, valid };
}

export function bitAt(bits: Uint8Array | null, index: number): boolean {
  return bits === null || hasBit(bits, index);
}

/** Some cells of one of the engine's columns. */
export function valuesOfColumn(
  type: ValueType,
  { values, valid }: Column,
  dictionary: readonly string[],
  cells: readonly number[],
): Values {
  const cellValue = (cell: number): Value => (type === 'text' ? dictionary[Number(values[cell])] : values[cell]);
  return valuesOf(
    type,
    cells.map((cell) => (bitAt(valid, cell) ? cellValue(cell) : null)),
  );
}
