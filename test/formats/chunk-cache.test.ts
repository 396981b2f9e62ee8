import { expect, test } from 'vitest';
import { limitHeap } from '../../codecs/kernel-memory.ts';
import { ChunkCache } from '../../formats/bytes/chunk-cache.ts';

test.each([
  [2, 1],
  [8, 3],
])('going round %i chunks, where three fit in memory, decompresses each %i times', async (chunks, times) => {
  limitHeap(10 << 20);
  const cache = new ChunkCache();
  let loads = 0;
  for (let step = 0; step < 10 * chunks; step++) {
    const bytes = await cache.get(String(step % chunks), () => {
      loads++;
      return new Uint8Array(1 << 20).fill(step % chunks);
    });
    expect([bytes.length, bytes[0], bytes.at(-1)]).toEqual([1 << 20, step % chunks, step % chunks]);
  }
  cache.clear();
  expect(loads).toBe(chunks * times);
});
