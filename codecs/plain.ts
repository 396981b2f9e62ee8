import { cellKernels } from './cell-kernels.ts';
import { CELL_BYTES } from './cell-type.ts';
import type { Codec, Frame } from './codec.ts';
import { heapBytes } from './kernel-memory.ts';

/** Copies a frame's values, which have no gaps, to their cells. */
export function placeValues(bytes: number, frame: Frame, dense: number, valid: number, cells: number): void {
  if (valid === 0) heapBytes.copyWithin(cells, dense, dense + frame.count * bytes);
  else cellKernels().spread(bytes, dense, frame.count, valid, frame.cells, cells);
}

/** The values as they are in memory, a unit a block. */
export const plain: Codec = {
  name: 'plain',
  encode: ({ type, frames, values }) =>
    frames.map(({ first, count }) =>
      heapBytes.slice(values + first * CELL_BYTES[type], values + (first + count) * CELL_BYTES[type]),
    ),
  open: (stored) => ({
    read: (frame, valid, values) =>
      placeValues(CELL_BYTES[stored.type], stored.frames[frame], stored.unit(frame), valid, values),
  }),
};
