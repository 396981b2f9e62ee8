import { describe, expect, test } from 'vitest';
import { COMPRESSIONS } from '../../codecs/compression.ts';
import { memoryStore, readColumn, seeded, storeArray } from '../storage/arrays.ts';
import { PACKING, randomColumn, randomShape, sameBits, TYPES } from './columns.ts';

const ROUNDS = Number(process.env.ORTHANT_ROUNDS ?? 30);

describe.each(COMPRESSIONS)('%s', (compression) => {
  test.each(TYPES)('gives back every bit of %s in ranks 1 to 5', async (type) => {
    for (let round = 0; round < ROUNDS; round++) {
      const seed = round * 100 + COMPRESSIONS.indexOf(compression) * 10 + TYPES.indexOf(type);
      const random = seeded(seed);
      const shape = randomShape(random, 1 + (round % 5), random.pick([1, 40, 2000, 9000]));
      const column = randomColumn(random, type, shape);
      const chunkShape = random.next() < 0.3 ? shape.map((length) => (length >> 1) + 1 + random.below(3)) : undefined;
      const manifest = await storeArray(memoryStore(), shape, column, {
        compression,
        chunkShape,
        metadata: { packing: PACKING },
      });
      expect(sameBits(readColumn(manifest), column), `seed ${seed}, shape ${shape}`).toBe(true);
    }
  });
});

// Up to `most` the decoder multiplies by a reciprocal, which must round as a division does. Past it, it divides.
// The reciprocal of 1 is exact, so a sample of its keys will do.
test.each([
  [1, 2 ** 16],
  [10, 2 ** 19],
  [100, 2 ** 17],
  [1000, 2 ** 15],
  [10000, 2 ** 12],
])('gives back every small float4 multiple of 1/%i', async (scale, most) => {
  for (const reach of [most - 2, Math.min(8 * most, 2 ** 20)]) {
    const values = Float32Array.from({ length: 2 * reach + 1 }, (_, i) => (i - reach) / scale);
    const manifest = await storeArray(memoryStore(), [values.length], { type: 'float4', values, valid: null });
    expect(Buffer.from(readColumn(manifest).values.buffer).equals(Buffer.from(values.buffer)), `${reach}`).toBe(true);
  }
});
