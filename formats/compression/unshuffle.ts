import { allocate, heapBytes, kernelModule, mark, release } from '../../codecs/kernel-memory.ts';

const kernels = kernelModule<{ unshuffle(from: number, count: number, planes: number, to: number): void }>(
  'byte-filters',
);

const PIECE_BYTES = 1 << 16;

/** Undoes the shuffle of HDF5 and Zarr, which stores every item's first byte, then every second byte, and so on. */
export function unshuffle(bytes: Uint8Array, itemBytes: number): Uint8Array {
  if (!(itemBytes > 1) || itemBytes > bytes.length) return bytes;
  const count = Math.floor(bytes.length / itemBytes);
  const result = Buffer.allocUnsafeSlow(bytes.length);
  const most = Math.ceil(PIECE_BYTES / itemBytes);
  const marked = mark();
  try {
    const from = allocate(most * itemBytes);
    const to = allocate(most * itemBytes);
    for (let done = 0; done < count; done += most) {
      const piece = Math.min(most, count - done);
      for (let plane = 0; plane < itemBytes; plane++) {
        heapBytes.set(bytes.subarray(plane * count + done, plane * count + done + piece), from + plane * piece);
      }
      kernels().unshuffle(from, piece, itemBytes, to);
      result.set(heapBytes.subarray(to, to + piece * itemBytes), done * itemBytes);
    }
  } finally {
    release(marked);
  }
  result.set(bytes.subarray(count * itemBytes), count * itemBytes);
  return result;
}
