import { expect, test } from 'vitest';
import { decodeMask, encodeMask } from '../../codecs/mask.ts';
import { footprintOf } from '../../storage/footprint.ts';
import { columnOf, memoryStore, placesOf, readColumn, seeded, storeArray } from '../storage/arrays.ts';

const SHAPE = [8, 64, 256];
const CELLS = 8 * 64 * 256;
const random = seeded(1);
const hills = (y, x) => 500 * Math.sin(y / 40) * Math.cos(x / 60);

async function stored(type, valueAt, form = {}) {
  const column = columnOf(
    type,
    [...placesOf(SHAPE)].map((place) => valueAt(...place)),
  );
  const store = memoryStore();
  const manifest = await storeArray(store, SHAPE, column, form);
  const [{ storedBytes, codecs }] = footprintOf(manifest).attributes;
  return { store, manifest, column, codecs, bits: (storedBytes * 8) / CELLS };
}

test('rounded floats cost no more than their integers, even with -0 among them', async () => {
  const integers = await stored('int4', (_, y, x) => Math.round(hills(y, x)));
  const floats = await stored('float4', (_, y, x) => Math.round(hills(y, x)) / 100);
  expect(floats.column.values.some((value) => Object.is(value, -0))).toBe(true);
  expect(integers.bits).toBeLessThan(3);
  expect(floats.bits).toBeLessThan(integers.bits + 0.25);
});

test("a file's own scale and offset are used", async () => {
  const packing = { scale: 0.00042441, offset: 388.26871 };
  const valueAt = (_, y, x) => Math.round(hills(y, x) * 60) * packing.scale + packing.offset;
  expect((await stored('float8', valueAt, { metadata: { packing } })).bits).toBeLessThan(5);
});

test.each([
  ['packed', 0.51],
  ['smallest', 0.51],
  ['wavelet', 0.65],
])('under %s half the cells null leave under %d of the size', async (compression, share) => {
  const noise = () => random.below(1000);
  const full = await stored('int2', noise, { compression });
  const half = await stored('int2', (_, y, x) => ((x + (y & 8) * 8) % 128 < 64 ? noise() : null), { compression });
  expect(half.bits).toBeLessThan(full.bits * share);
});

test('each stage of the wavelet codec, and then the model, saves more', async () => {
  const valueAt = (_, y, x) => Math.round(hills(y, x) + seeded(y * 256 + x).next() * 3);
  const bits = [];
  for (const compression of ['plain', 'wavelet', 'wavelet_huffman', 'smallest'])
    bits.push((await stored('int2', valueAt, { compression })).bits);
  expect(bits).toEqual(bits.toSorted((a, b) => b - a));
  expect(bits[1]).toBeLessThan(6);
});

test('auto leaves noise plain, and finds repeats that are not smooth', async () => {
  const pattern = Array.from({ length: 999 }, () => random.below(2 ** 30));
  expect((await stored('int4', () => random.below(2 ** 32) | 0)).codecs).toEqual(['plain']);
  const repeating = await stored('int4', (z, y, x) => pattern[(z + y * 256 + x) % 999]);
  expect(repeating.bits).toBeLessThan(2);
  expect(readColumn(repeating.manifest).values.join()).toBe(repeating.column.values.join());
});

test('a synopsis is close to the true means, and reads no details', async () => {
  const valueAt = (z, y, x) => Math.round(hills(y, x) + seeded(z + y * 256 + x).next() * 300) / 10;
  const { manifest, store } = await stored('float4', valueAt, { compression: 'wavelet' });
  const [chunk] = manifest.chunks();
  store.bytesRead = 0;
  for (const block of chunk.blocks()) {
    const { start, size } = chunk.blockBox(block);
    const { step, means } = chunk.synopsis(0, block);
    expect(step).toEqual([1, 8, 8]);
    const errors = [...placesOf([size[1] / 8, size[2] / 8])].map(([row, column], at) => {
      const cells = [...placesOf([8, 8])].map(([y, x]) =>
        valueAt(start[0], start[1] + row * 8 + y, start[2] + column * 8 + x),
      );
      return Math.abs(means[at] - cells.reduce((sum, value) => sum + value) / 64);
    });
    expect(Math.max(...errors)).toBeLessThan(0.1);
  }
  expect(store.bytesRead).toBeLessThan(footprintOf(manifest).storedBytes / 5);
});

test.each([
  ['a few scattered cells', () => random.next() < 0.001, 0.03],
  ['a few scattered nulls', () => random.next() > 0.001, 0.04],
  ['long runs', (at) => Math.sin(at / 700) > 0.3, 0.02],
  ['noise', () => random.next() < 0.5, 1.001],
])('a mask of %s is small on disk and comes back', (_, has, share) => {
  const { valid } = columnOf(
    'bool',
    Array.from({ length: 262144 }, (_, at) => (has(at) ? 1 : null)),
  );
  const encoded = encodeMask(valid);
  expect(encoded.length).toBeLessThan(valid.length * share);
  expect(Buffer.from(decodeMask(encoded)).equals(valid)).toBe(true);
});
