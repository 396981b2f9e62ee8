import { CELL_BYTES, type CellType } from '../codecs/cell-type.ts';
import { allocate } from '../codecs/kernel-memory.ts';

/** The address of a bitset in kernel memory, lowest bit first, or `ALL`. Bits past the last cell mean nothing. */
export type Mask = number;
export const ALL: Mask = 0;

/** One column of a tile, row-major. The value of a null or empty cell, and an empty cell's `valid` bit, are arbitrary. */
export interface Vector {
  readonly type: CellType;
  readonly values: number;
  readonly valid: Mask;
}

/** The cells of one box in kernel memory. Vectors and masks may share memory, so they are never written to. */
export interface Tile {
  readonly exists: Mask;
  readonly columns: readonly Vector[];
}

/** Kernels work on whole words of a mask, so they write up to 63 cells past the last. */
export function allocateCells(type: CellType, cells: number): number {
  return allocate(Math.ceil(cells / 64) * 64 * CELL_BYTES[type]);
}

export function allocateMask(cells: number): Mask {
  return allocate(Math.ceil(cells / 64) * 8);
}
