import { TYPE_CODES } from '../../codecs/cell-kernels.ts';
import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { allocate } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, type Tile } from '../tile.ts';
import { filledMask, simplifyMask } from '../tiles/masks.ts';
import { liftKernel } from './window-kernels.ts';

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

/** `volume` is the most cells that a window has. */
export function measureOf(kind: Measure['kind'], column: number | null, type: CellType, volume = Infinity): Measure {
  const narrow = CELL_BYTES[type] < 8;
  if (kind === 'max' || kind === 'min') return { kind, column, type, bytes: narrow ? 4 : 8, merge: narrow ? 2 : 3 };
  if (kind === 'moments') return { kind, column, type, bytes: 24, merge: 5 };
  if (kind === 'count' && volume < 2 ** 31 - 1) return { kind, column, type, bytes: 4, merge: 4 };
  return { kind, column, type, bytes: 8, merge: kind === 'integerSum' ? 1 : 0 };
}

export function allocateStates(measure: Measure, cells: number): number {
  return allocate(Math.ceil(cells / 64) * 64 * measure.bytes);
}

/** A tile without cells, from which all these measures can be lifted. */
export function emptyTile(measures: readonly Measure[], cells: number): Tile {
  const anything = { type: 'float8', values: allocateCells('float8', cells), valid: ALL } as const;
  const columns = Math.max(...measures.map(({ column }) => column ?? 0)) + 1;
  return { exists: filledMask(cells, false), columns: new Array(columns).fill(anything) };
}

/** Whether the measure is an int4 count to which every cell of the tile adds 1. */
export function countsAll({ kind, column, bytes }: Measure, tile: Tile, cells: number): boolean {
  const masks = column === null ? [tile.exists] : [tile.exists, tile.columns[column].valid];
  return kind === 'count' && bytes === 4 && masks.every((mask) => simplifyMask(mask, cells) === ALL);
}

/** Writes the state of each cell alone. */
export function lift(measure: Measure, tile: Tile, cells: number, out: number): void {
  const { values, valid } = measure.column === null ? { values: 0, valid: ALL } : tile.columns[measure.column];
  const { kind, type, bytes } = measure;
  liftKernel().lift(KINDS.indexOf(kind), TYPE_CODES[type], values, valid, tile.exists, cells, out, bytes);
}
