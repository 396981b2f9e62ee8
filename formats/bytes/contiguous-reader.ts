import { cellsOf } from '../../codecs/column.ts';
import type { BoxReader } from '../dataset.ts';
import type { BinaryFile } from './binary-file.ts';
import { copyCells } from './copy-cells.ts';
import { offsetOf, slabShape, stridesOf, swapBytes } from './layout.ts';

export interface ContiguousLayout {
  readonly offset: number;
  readonly shape: readonly number[];
  readonly itemBytes: number;
  readonly bigEndian: boolean;
  /** In bytes, descending. Row-major without gaps unless given. */
  readonly strides?: readonly number[];
}

/** Reading across a gap this short costs less than another system call. */
const SHORT_GAP = 8192;
const SCRATCH_BYTES = 1 << 20;

export function contiguousGrain(shape: readonly number[]): number[] {
  return slabShape(shape, 1 << 18);
}

/** Reads boxes of an uncompressed variable. Fails at once if the file is too short to hold it. */
export function contiguousReader(file: BinaryFile, layout: ContiguousLayout): BoxReader {
  const { offset, shape, itemBytes, strides = stridesOf(shape, itemBytes) } = layout;
  const spanOf = (size: readonly number[], axis: number): number =>
    size.reduce((span, count, at) => (at < axis ? span : span + (count - 1) * strides[at]), itemBytes);
  if (!shape.includes(0)) file.require(offset, spanOf(shape, 0));

  return async ({ start, size }) => {
    const bytes = new Uint8Array(cellsOf(size) * itemBytes);
    if (bytes.length === 0) return bytes;
    const packed = stridesOf(size, itemBytes);
    const spans = [...size.map((_, axis) => spanOf(size, axis)), itemBytes];
    const tight = size.map((count, axis) => count === 1 || strides[axis] - spans[axis + 1] <= SHORT_GAP);
    let scratch: Uint8Array | undefined;

    function readAxis(axis: number, position: number, written: number): void {
      if (axis === size.length || spans[axis] === size[axis] * packed[axis]) {
        file.readInto(bytes, written, spans[axis], position);
        return;
      }
      const gathers = !tight.includes(false, axis) && strides[axis] <= SCRATCH_BYTES;
      const batch = gathers ? Math.floor(SCRATCH_BYTES / strides[axis]) : 1;
      for (let step = 0; step < size[axis]; step += batch) {
        const from = position + step * strides[axis];
        const to = written + step * packed[axis];
        if (!gathers) {
          readAxis(axis + 1, from, to);
          continue;
        }
        const count = Math.min(batch, size[axis] - step);
        scratch ??= Buffer.allocUnsafeSlow(Math.min(spans[0], SCRATCH_BYTES));
        file.readInto(scratch, 0, (count - 1) * strides[axis] + spans[axis + 1], from);
        copyCells(
          { bytes: scratch, offset: 0, strides: strides.slice(axis) },
          { bytes, offset: to, strides: packed.slice(axis) },
          [count, ...size.slice(axis + 1)],
          itemBytes,
        );
      }
    }

    readAxis(0, offset + offsetOf(start, strides), 0);
    return layout.bigEndian ? swapBytes(bytes, itemBytes) : bytes;
  };
}
