import { viewOf } from '../stored-type.ts';
import { stridesOf } from './layout.ts';

/** Cells in a buffer. The offset and the strides count bytes; a stride of 0 repeats a cell. */
export interface Strided {
  readonly bytes: Uint8Array;
  readonly offset: number;
  readonly strides: readonly number[];
}

/** Below this, a loop beats the call that copies a range. */
const SHORT_RUN = 48;

/** Copies a box of `size` between any two layouts, which also transposes and broadcasts. */
export function copyCells(from: Strided, to: Strided, size: readonly number[], itemBytes: number): void {
  let run = itemBytes;
  let rank = size.length;
  const continuesRun = (axis: number): boolean => from.strides[axis] === run && to.strides[axis] === run;
  while (rank > 0 && (size[rank - 1] === 1 || continuesRun(rank - 1))) run *= size[--rank];
  const { buffer, byteOffset } = from.bytes;
  const source = viewOf(from.bytes);
  const target = viewOf(to.bytes);

  function copyRuns(read: number, write: number, count: number, readStep: number, writeStep: number): void {
    for (let left = count; left > 0; left--, read += readStep, write += writeStep) {
      if (run > SHORT_RUN) {
        to.bytes.set(new Uint8Array(buffer, byteOffset + read, run), write);
        continue;
      }
      let done = 0;
      for (; done + 4 <= run; done += 4) target.setInt32(write + done, source.getInt32(read + done, true), true);
      for (; done < run; done++) target.setUint8(write + done, source.getUint8(read + done));
    }
  }

  function copyAxis(axis: number, read: number, write: number): void {
    if (axis === rank - 1) {
      copyRuns(read, write, size[axis], from.strides[axis], to.strides[axis]);
      return;
    }
    for (let step = 0; step < size[axis]; step++) {
      copyAxis(axis + 1, read + step * from.strides[axis], write + step * to.strides[axis]);
    }
  }

  if (rank === 0) copyRuns(from.offset, to.offset, 1, 0, 0);
  else copyAxis(0, from.offset, to.offset);
}

/** `bytes` holds a box of `size` with its axes in `order`, slowest first. Gives it in row-major order. */
export function untranspose(
  bytes: Uint8Array,
  size: readonly number[],
  order: readonly number[],
  itemBytes: number,
): Uint8Array {
  const stored = stridesOf(
    order.map((axis) => size[axis]),
    itemBytes,
  );
  const from = { bytes, offset: 0, strides: size.map((_, axis) => stored[order.indexOf(axis)]) };
  const to = { bytes: new Uint8Array(bytes.length), offset: 0, strides: stridesOf(size, itemBytes) };
  if (bytes.length > 0) copyCells(from, to, size, itemBytes);
  return to.bytes;
}
