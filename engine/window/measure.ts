import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { allocate } from '../../codecs/kernel-memory.ts';
import { ALL, type Tile } from '../tile.ts';
import { liftKernel, TYPE_CODES } from './window-kernels.ts';

/** In the order of the kernel's `Measure`. */
const KINDS = ['count', 'sum', 'integerSum', 'max', 'min', 'moments', 'nonFinite'] as const;

/** A state of one column that can be merged in any grouping. Each aggregate is worked out from one to three. */
export interface Measure {
  readonly kind: (typeof KINDS)[number];
  /** Null to count the cells that exist. */
  readonly column: number | null;
  readonly type: CellType;
  /** The size of a state, and the number by which window-slide.ts knows how to merge two. */
  readonly bytes: number;
  readonly merge: number;
}

export function measureOf(kind: Measure['kind'], column: number | null, type: CellType): Measure {
  const narrow = CELL_BYTES[type] < 8;
  if (kind === 'max' || kind === 'min') return { kind, column, type, bytes: narrow ? 4 : 8, merge: narrow ? 2 : 3 };
  if (kind === 'moments') return { kind, column, type, bytes: 24, merge: 4 };
  return { kind, column, type, bytes: 8, merge: kind === 'integerSum' ? 1 : 0 };
}

export function allocateStates(measure: Measure, cells: number): number {
  return allocate(Math.ceil(cells / 64) * 64 * measure.bytes);
}

/** Writes the state of each cell alone. */
export function lift(measure: Measure, tile: Tile, cells: number, out: number): void {
  const { values, valid } = measure.column === null ? { values: 0, valid: ALL } : tile.columns[measure.column];
  const { kind, type, bytes } = measure;
  liftKernel().lift(KINDS.indexOf(kind), TYPE_CODES[type], values, valid, tile.exists, cells, out, bytes);
}
