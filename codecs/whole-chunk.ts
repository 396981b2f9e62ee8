import { cellKernels } from './cell-kernels.ts';
import type { Stored } from './codec.ts';
import { cached } from './kernel-cache.ts';
import { allocate, heapBytes, withScratch } from './kernel-memory.ts';
import type { KeyDecoder } from './keyed-codec.ts';
import type { Mapping } from './mapping.ts';
import { allocateLanes, LANES_BYTES, LANES_DATA } from './packed-blocks.ts';
import { placeValues } from './plain.ts';

/** For a coder that cannot decode one block alone. `decode` writes all 64-bit keys, and they are kept for the rest. */
export function wholeChunkDecoder(
  { frames }: Stored,
  { wide }: Mapping,
  decode: (keys: number, count: number) => void,
): KeyDecoder {
  const bytes = wide ? 8 : 4;
  const total = frames.reduce((sum, frame) => sum + frame.count, 0);
  const keys = cached(total * bytes, (address) =>
    withScratch(() => {
      const decoded = wide ? address : allocate(total * 8);
      decode(decoded, total);
      if (!wide) cellKernels().narrow(decoded, total, address);
    }),
  );
  return {
    readLanes(frame, valid) {
      const { first, cells } = frames[frame];
      const own = keys() + first * bytes;
      const lanes = allocateLanes(cells);
      heapBytes.fill(0, lanes, lanes + LANES_DATA)[lanes + LANES_BYTES] = bytes;
      placeValues(bytes, frames[frame], own, valid, lanes + LANES_DATA);
      return lanes;
    },
  };
}
