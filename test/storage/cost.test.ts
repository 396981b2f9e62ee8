import { expect, test } from 'vitest';
import { defaultShapes, shapesFor } from '../../storage/choose-shapes.ts';
import { Draft } from '../../storage/draft.ts';
import { encodeChunk } from '../../storage/encode-chunk.ts';
import { footprintOf } from '../../storage/footprint.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { readCell, writeCells } from '../../storage/write-cells.ts';
import { attribute, columnOf, dimension, memoryStore, seeded, storeArray } from './arrays.ts';

const bytesIn = (store) => [...store.files.values()].reduce((sum, file) => sum + file.length, 0);
const ramp = (cells) =>
  columnOf(
    'int4',
    Array.from({ length: cells }, (_, at) => at),
  );

async function emptyArray(store, rank) {
  const dimensions = Array.from({ length: rank }, (_, axis) => dimension(`d${axis}`));
  return readManifest(
    store,
    await Draft.create(store, { dimensions, attributes: [attribute('v', 'float8')], metadata: {} }).commit(),
  );
}

test.each([0, 1])('appending along axis %i writes about as much at 30 times the length', async (axis) => {
  const written = [];
  for (const length of [40, 1200]) {
    const store = memoryStore();
    const shape = [8, 8].with(axis, length);
    const draft = Draft.from(await storeArray(store, shape, ramp(8 * length), { chunkShape: [4, 4].with(axis, 1) }));
    const before = bytesIn(store);
    draft.addLabels(axis, { type: 'int4', values: Int32Array.of(length) });
    const place = { kind: 'box', box: { start: [0, 0].with(axis, length), size: shape.with(axis, 1) }, mask: null };
    for (const other of [0, 1]) {
      const coordinates = [other, other].with(axis, length);
      await draft.putChunk(
        coordinates,
        encodeChunk(store, draft.layout(), coordinates, null, [{ kind: 'put', place, columns: [ramp(8)] }]).record,
      );
    }
    expect(readManifest(store, await draft.commit()).cells).toBe(8 * length + 8);
    written.push(bytesIn(store) - before);
  }
  expect(written[1]).toBeLessThan(written[0] * 4);
  expect(written[1]).toBeLessThan(3000);
});

test('scattered cells cost by their number, not by their box', async () => {
  const random = seeded(1);
  const store = memoryStore();
  const changes = Array.from({ length: 1000 }, () => ({
    labels: [0, 1, 2, 3].map(() => random.below(1e9)),
    values: [random.next()],
  }));
  const manifest = readManifest(store, await writeCells(await emptyArray(store, 4), changes));
  expect([manifest.cells, manifest.chunks().reduce((sum, chunk) => sum + chunk.cells, 0)]).toEqual([1000, 1000]);
  expect(readCell(manifest, changes[500].labels)).toEqual(changes[500].values);
  expect(footprintOf(manifest).storedBytes).toBeLessThan(1000 * 70);
});

test('single cells mostly write no file, and end up packed', async () => {
  const store = memoryStore();
  let manifest = await emptyArray(store, 2);
  for (let cell = 0; cell < 2000; cell++) {
    manifest = readManifest(
      store,
      await writeCells(manifest, [{ labels: [Math.floor(cell / 50), cell % 50], values: [cell / 4] }]),
    );
  }
  expect(store.files.size).toBeLessThan(12);
  expect(manifest.summary(0)).toEqual({ count: 2000, min: 0, max: 499.75, sum: 499750, nan: false });
  expect(footprintOf(manifest).storedBytes).toBeLessThan(2000 * 4);
});

test('the min-max tree leaves out whole pages', async () => {
  const manifest = await storeArray(memoryStore(), [5000], ramp(5000), { chunkShape: [1] });
  let asked = 0;
  const chunks = manifest.chunks(undefined, (node) => asked++ >= 0 && node.summary(0).max >= 4990);
  expect(chunks.map(({ box }) => box.start[0])).toEqual([4990, 4991, 4992, 4993, 4994, 4995, 4996, 4997, 4998, 4999]);
  expect(asked).toBeLessThan(100);
});

test.each([
  [
    [366, 360, 720],
    [16, 128, 128],
    [1, 32, 128],
  ],
  [
    [5000, 4000],
    [512, 512],
    [32, 128],
  ],
  [[1e7], [262144], [4096]],
  [
    [300, 2, 2],
    [65536, 2, 2],
    [1024, 2, 2],
  ],
])('the lengths %j get chunks of %j and blocks of %j', (lengths, chunkShape, blockShape) => {
  expect(defaultShapes(lengths)).toEqual({ chunkShape, blockShape });
});

test("a user's chunk shape is kept, unless no block of a fair size divides it", () => {
  expect(shapesFor([5, 7, 3], 3)).toEqual({ chunkShape: [5, 7, 3], blockShape: [5, 7, 3] });
  expect(shapesFor([10, 90, 180], 3)).toEqual({ chunkShape: [10, 90, 180], blockShape: [1, 30, 180] });
  expect(shapesFor([1009, 1009], 2).chunkShape).toEqual([1024, 1024]);
  expect(() => shapesFor([4096, 4096], 2)).toThrow('a chunk can hold at most');
});
