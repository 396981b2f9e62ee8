import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { cellKernels } from './cell-kernels.ts';
import { allocate, heapBytes, stage } from './kernel-memory.ts';
import { type KeyedCodec, keyedCodec } from './keyed-codec.ts';
import { wholeChunkDecoder } from './whole-chunk.ts';

/**
 * For data that repeats itself but is not smooth: the keys' bytes in planes, through Brotli, which Node has built in.
 * `quality` matters to the encoder alone.
 */
export function shuffledAt(quality: number): KeyedCodec {
  return keyedCodec({
    name: 'shuffled',
    encode({ count }, { keys, bits }) {
      const planes = Math.max(1, Math.ceil(bits / 8));
      const out = allocate(count * planes);
      cellKernels().toPlanes(keys, count, planes, out);
      // The encoder clears tables as large as its window, so that is kept no larger than the input.
      const window = Math.max(10, Math.min(22, 32 - Math.clz32(count * planes)));
      const params = { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_LGWIN]: window };
      return [brotliCompressSync(heapBytes.subarray(out, out + count * planes), { params })];
    },
    open: (stored, mapping) =>
      wholeChunkDecoder(stored, mapping, (keys, count) => {
        const planes = brotliDecompressSync(stored.unitBytes(1), { maxOutputLength: count * 8 });
        cellKernels().fromPlanes(stage(planes), count, planes.length / count, keys);
      }),
  });
}

export const shuffled = shuffledAt(5);
