import type { Cells, CellType, ValueType } from './cell-type.ts';

/** Cells on the JavaScript heap, in row-major order. */
export interface Column {
  readonly type: CellType;
  readonly values: Cells;
  /** One bit a cell, lowest bit first, set where the cell is not null. Null when no cell is null. */
  readonly valid: Uint8Array | null;
}

/** The labels of an axis, by position. They are distinct and never null. */
export type Labels =
  | { readonly type: Exclude<ValueType, 'text' | 'bool'>; readonly values: Cells }
  | { readonly type: 'text'; readonly values: readonly string[] };

/** A rectangle of positions. */
export interface Box {
  readonly start: readonly number[];
  readonly size: readonly number[];
}

export function cellsOf(size: readonly number[]): number {
  let cells = 1;
  for (const extent of size) cells *= extent;
  return cells;
}

export function wholeBox(shape: readonly number[]): Box {
  return { start: shape.map(() => 0), size: shape };
}
