import { allocate, heapBytes, kernelModule, mark, release } from '../../codecs/kernel-memory.ts';

const kernels = kernelModule<{ unshuffle(from: number, count: number, planes: number, to: number): void }>(
  'byte-filters',
);

const PIECE_BYTES = 1 << 16;
const MOST_SCRATCH_BYTES = 16 << 20;
/** Kept between calls: touching fresh memory costs more than the work itself. */
let scratch: Uint8Array = new Uint8Array();

/** Undoes, in place, the shuffle that stores every item's first byte, then every second byte, and so on. */
export function unshuffle(bytes: Uint8Array, itemBytes: number): Uint8Array {
  if (!(itemBytes > 1) || itemBytes > bytes.length) return bytes;
  const count = Math.floor(bytes.length / itemBytes);
  const planes = bytes.length <= scratch.length ? scratch : Buffer.allocUnsafeSlow(bytes.length);
  if (planes.length <= MOST_SCRATCH_BYTES) scratch = planes;
  planes.set(bytes);
  const most = Math.ceil(PIECE_BYTES / itemBytes);
  const marked = mark();
  try {
    const from = allocate(most * itemBytes);
    const to = allocate(most * itemBytes);
    for (let done = 0; done < count; done += most) {
      const piece = Math.min(most, count - done);
      for (let plane = 0; plane < itemBytes; plane++) {
        heapBytes.set(planes.subarray(plane * count + done, plane * count + done + piece), from + plane * piece);
      }
      kernels().unshuffle(from, piece, itemBytes, to);
      bytes.set(heapBytes.subarray(to, to + piece * itemBytes), done * itemBytes);
    }
  } finally {
    release(marked);
  }
  return bytes;
}
