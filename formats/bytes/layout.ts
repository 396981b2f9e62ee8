import { type Box, cellsOf } from '../../codecs/column.ts';

/** Row-major strides, in bytes. */
export function stridesOf(shape: readonly number[], itemBytes: number): number[] {
  return shape.map((_, axis) => cellsOf(shape.slice(axis + 1)) * itemBytes);
}

export function offsetOf(position: readonly number[], strides: readonly number[]): number {
  return position.reduce((total, step, axis) => total + step * strides[axis], 0);
}

/** The largest shape of at most `cells` cells that is one run in row-major order. */
export function slabShape(shape: readonly number[], cells: number): number[] {
  return shape.map((size, axis) => Math.max(1, Math.min(size, Math.floor(cells / cellsOf(shape.slice(axis + 1))))));
}

/** The parts of `box` in each tile of a regular grid that starts at 0, in row-major order. */
export function* tilesOf(box: Box, tile: readonly number[]): Generator<Box & { readonly index: readonly number[] }> {
  if (box.size.includes(0)) return;
  const first = box.start.map((start, axis) => Math.floor(start / tile[axis]));
  const index = [...first];
  for (let axis = 0; axis >= 0; ) {
    const start = index.map((step, at) => Math.max(box.start[at], step * tile[at]));
    const size = index.map((step, at) => Math.min(box.start[at] + box.size[at], (step + 1) * tile[at]) - start[at]);
    yield { index: [...index], start, size };
    for (axis = index.length - 1; axis >= 0; axis--) {
      if (++index[axis] * tile[axis] < box.start[axis] + box.size[axis]) break;
      index[axis] = first[axis];
    }
  }
}

export function swapBytes(bytes: Uint8Array, itemBytes: number): Uint8Array {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (itemBytes === 2) buffer.swap16();
  else if (itemBytes === 4) buffer.swap32();
  else if (itemBytes === 8) buffer.swap64();
  return bytes;
}
