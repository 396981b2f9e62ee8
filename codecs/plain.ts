import { cellKernels } from './cell-kernels.ts';
import { CELL_BYTES, type CellType } from './cell-type.ts';
import type { Codec, Frame } from './codec.ts';
import { heapBytes } from './kernel-memory.ts';

/** Copies a frame's values, which have no gaps, to their cells. */
export function placeValues(type: CellType, frame: Frame, dense: number, valid: number, cells: number): void {
  if (valid === 0) heapBytes.copyWithin(cells, dense, dense + frame.count * CELL_BYTES[type]);
  else cellKernels().spread(CELL_BYTES[type], dense, frame.count, valid, frame.cells, cells);
}

/** The values as they are in memory, a unit a block. */
export const plain: Codec = {
  name: 'plain',
  encode: ({ type, frames, values }) =>
    frames.map(({ first, count }) =>
      heapBytes.slice(values + first * CELL_BYTES[type], values + (first + count) * CELL_BYTES[type]),
    ),
  open: (stored) => ({
    read: (frame, valid, values) => placeValues(stored.type, stored.frames[frame], stored.unit(frame), valid, values),
  }),
};
