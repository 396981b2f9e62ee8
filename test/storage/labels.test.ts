import { expect, test } from 'vitest';
import { Draft } from '../../storage/draft.ts';
import { footprintOf } from '../../storage/footprint.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { readCell, writeCells } from '../../storage/write-cells.ts';
import { attribute, dimension, memoryStore } from './arrays.ts';

/** Adds each batch of labels in a version of its own. */
async function axisOf(type, batches, axisOrder = 'ascending') {
  const store = memoryStore();
  let ref = await Draft.create(store, {
    dimensions: [dimension('d', type, axisOrder)],
    attributes: [],
    metadata: {},
  }).commit();
  const positions = [];
  for (const values of batches) {
    const draft = Draft.from(readManifest(store, ref));
    positions.push([...draft.addLabels(0, { type, values })]);
    ref = await draft.commit();
  }
  const manifest = readManifest(store, ref);
  return { manifest, positions, axis: manifest.dimensions[0], labels: [...manifest.dimensions[0].labels().values] };
}

test('a new label takes the next position, wherever it sorts', async () => {
  const { axis, labels, positions } = await axisOf('float8', [
    Float64Array.of(3, 1, 3),
    Float64Array.of(NaN, 2, -Infinity, 1),
  ]);
  expect(labels).toEqual([1, 3, -Infinity, 2, NaN]);
  expect(positions).toEqual([
    [1, 0, 1],
    [4, 3, 2, 0],
  ]);
  expect([...axis.order()]).toEqual([2, 0, 3, 1, 4]);
  expect([NaN, 2, 2.5].map(axis.positionOf)).toEqual([4, 3, -1]);
});

test('-0 is the label 0, and NaN is one label', async () => {
  const { labels, positions } = await axisOf('float4', [Float32Array.of(0, NaN, -0, NaN), Float32Array.of(-0, NaN)]);
  expect([labels, positions]).toEqual([
    [0, NaN],
    [
      [0, 1, 0, 1],
      [0, 1],
    ],
  ]);
});

test('a descending axis stays in order as it grows downwards', async () => {
  const { axis, labels } = await axisOf('int4', [Int32Array.of(9, 8), Int32Array.of(5, 7)], 'descending');
  expect([labels, axis.order(), axis.positionOf(7)]).toEqual([[9, 8, 7, 5], null, 2]);
});

test('a text axis keeps the order of arrival', async () => {
  const { axis, labels } = await axisOf('text', [
    ['é', '', 'a'],
    ['a', '😀'],
  ]);
  expect([labels, axis.order(), axis.positionOf('😀')]).toEqual([['é', '', 'a', '😀'], null, 3]);
});

test('regular labels take almost no room, and the extreme ones survive', async () => {
  const hours = new BigInt64Array(300_000).map((_, at) => BigInt(at) * 3_600_000_000n);
  const ends = BigInt64Array.of(-(2n ** 63n), 2n ** 63n - 1n);
  const { manifest, labels } = await axisOf('timestamp', [hours, ends]);
  expect(
    Buffer.from(BigInt64Array.from(labels).buffer).equals(
      Buffer.concat([hours, ends].map(({ buffer }) => Buffer.from(buffer))),
    ),
  ).toBe(true);
  expect(footprintOf(manifest).storedBytes).toBeLessThan(400);
});

test('every kind of value survives in a ref and in a segment', async () => {
  const store = memoryStore();
  const attributes = ['text', 'int8', 'float4', 'float8', 'bool'].map((type) => attribute(type, type));
  const created = await Draft.create(store, {
    dimensions: [dimension('d', 'text')],
    attributes,
    metadata: {},
  }).commit();
  const changes = [
    { labels: ['a\n"b"'], values: ['😀\\', 2n ** 63n - 1n, Math.fround(0.1), -0, 1] },
    { labels: ['-'], values: ['', null, NaN, -Infinity, 0] },
  ];
  const inRef = readManifest(store, await writeCells(readManifest(store, created), changes));
  expect(inRef.ref).toMatch(/^[\n -~]+$/);
  for (const manifest of [inRef, readManifest(store, await Draft.from(inRef).commit())]) {
    expect(changes.map(({ labels }) => readCell(manifest, labels))).toEqual(changes.map(({ values }) => values));
    expect(manifest.attributes[0].dictionary()).toEqual(['😀\\', '']);
  }
});
