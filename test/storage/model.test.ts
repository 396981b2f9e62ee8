import { expect, test } from 'vitest';
import { COMPRESSIONS } from '../../codecs/compression.ts';
import { Draft } from '../../storage/draft.ts';
import { footprintOf, visitPointers } from '../../storage/footprint.ts';
import { readPart } from '../../storage/part.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { readCell, writeCells } from '../../storage/write-cells.ts';
import { applyEdits, attribute, columnOf, dimension, memoryStore, placesOf, readBlock, seeded } from './arrays.ts';

const ROUNDS = Number(process.env.ORTHANT_ROUNDS ?? 25);

/** Every cell, by its labels. On the way it checks each summary against the cells. */
function contentsOf(manifest) {
  const contents = new Map();
  const all = manifest.attributes.map(() => []);
  const expectSummary = (summary, values) => {
    const sum = values.reduce((a, b) => a + b, 0);
    const expected = { count: values.length, min: Math.min(...values), max: Math.max(...values), sum, nan: false };
    if (JSON.stringify(summary) !== JSON.stringify(expected)) expect(summary).toEqual(expected);
  };
  for (const chunk of manifest.chunks()) {
    for (const block of chunk.blocks()) {
      const { start, size } = chunk.blockBox(block);
      const columns = manifest.attributes.map((_, at) => readBlock(manifest, chunk, at, block));
      for (const [cell, place] of [...placesOf(size)].entries()) {
        if (!columns[0].exists[cell]) continue;
        const labels = place.map((position, axis) => manifest.dimensions[axis].labels().values[start[axis] + position]);
        contents.set(
          String(labels),
          columns.map(({ valid, values }) => (valid[cell] ? values[cell] : null)),
        );
      }
      for (const [at, { valid, values }] of columns.entries()) {
        const held = [...values].filter((_, cell) => valid[cell]);
        const { count, min, max, sum } = chunk.blockSummaries(at);
        expectSummary({ count: count[block], min: min[block], max: max[block], sum: sum[block], nan: false }, held);
        all[at].push(...held);
      }
    }
  }
  for (const [at, values] of all.entries()) expectSummary(manifest.summary(at), values);
  expect(manifest.cells).toBe(contents.size);
  return contents;
}

async function run(seed) {
  const random = seeded(seed);
  const store = memoryStore();
  const rank = 1 + random.below(3);
  const newAttribute = () =>
    attribute('v', random.pick(['int2', 'int4', 'float4', 'float8']), {
      compression: random.pick(COMPRESSIONS),
      index:
        random.next() < 0.2 ? { binning: 'equi_width', bins: 5, edges: random.pick([null, [-20, 0, 7, 30]]) } : null,
    });
  const dimensions = Array.from({ length: rank }, () =>
    dimension('d', 'int4', random.pick(['ascending', 'descending', 'arrival'])),
  );
  const chunkShape = random.next() < 0.7 ? dimensions.map(() => 1 + random.below(5)) : undefined;
  let ref = await Draft.create(store, { dimensions, attributes: [newAttribute()], metadata: {}, chunkShape }).commit();
  let model = new Map();
  const versions = [];
  const span = [0, 300, 25, 9][rank];

  for (let step = 0; step < 12; step++) {
    const manifest = readManifest(store, ref);
    const someLabels = () => manifest.dimensions.map((_, axis) => random.below(axis < rank ? span : 2));
    const someValues = () => manifest.attributes.map(() => (random.next() < 0.2 ? null : random.below(100) - 50));
    const action = random.pick(['cells', 'cells', 'box', 'box', 'points', 'schema']);
    if (action === 'cells') {
      const changes = Array.from({ length: random.pick([1, 5, 200]) }, () => ({
        labels: someLabels(),
        values: random.next() < 0.2 ? null : someValues(),
      }));
      for (const { labels } of changes) expect(readCell(manifest, labels)).toEqual(model.get(String(labels)) ?? null);
      for (const { labels, values } of changes)
        values ? model.set(String(labels), values) : model.delete(String(labels));
      ref = await writeCells(manifest, changes);
    } else if (action === 'schema') {
      const draft = Draft.from(manifest);
      const change = random.pick(['add', 'drop', 'dimension']);
      if (change === 'dimension') {
        draft.addDimension(dimension('extra'), 1);
        model = new Map([...model].map(([key, values]) => [`${key},1`, values]));
      } else if (change === 'drop' && manifest.attributes.length > 1) {
        draft.dropAttribute(0);
        model = new Map([...model].map(([key, values]) => [key, values.slice(1)]));
      } else {
        draft.addAttribute(newAttribute());
        model = new Map([...model].map(([key, values]) => [key, [...values, null]]));
      }
      ref = await draft.commit();
    } else {
      const draft = Draft.from(manifest);
      const points = Array.from({ length: 20 }, someLabels);
      const positions = manifest.dimensions.map((_, axis) =>
        draft.addLabels(axis, { type: 'int4', values: Int32Array.from(points, (labels) => labels[axis]) }),
      );
      let place = { kind: 'points', positions };
      let cells = points;
      if (action === 'box' && !manifest.shape.includes(0)) {
        const start = manifest.shape.map((length) => random.below(length / 2));
        const size = manifest.shape.map((length, axis) => length - start[axis]);
        const labelsAt = (at) =>
          at.map((position, axis) => manifest.dimensions[axis].labels().values[start[axis] + position]);
        const share = random.pick([1, 0.7]);
        cells = [...placesOf(size)].map((at) => (random.next() < share ? labelsAt(at) : null));
        place = {
          kind: 'box',
          box: { start, size },
          mask:
            share === 1
              ? null
              : columnOf(
                  'bool',
                  cells.map((cell) => cell && 1),
                ).valid,
        };
      }
      const kind = random.pick(['put', 'put', 'add', 'remove']);
      const rows = cells.map(someValues);
      const columns = manifest.attributes.map(({ type }, at) =>
        random.next() < 0.2
          ? null
          : columnOf(
              type,
              rows.map((row) => row[at]),
            ),
      );
      for (const [at, labels] of cells.entries()) {
        const old = model.get(String(labels));
        if (!labels || (kind === 'add' && old)) continue;
        if (kind === 'remove') model.delete(String(labels));
        else
          model.set(
            String(labels),
            rows[at].map((value, column) => (columns[column] ? value : (old?.[column] ?? null))),
          );
      }
      await applyEdits(store, draft, [{ kind, place, columns }]);
      ref = await draft.commit();
    }
    versions.push([ref, JSON.stringify([...model].sort())]);
  }

  // Each version is read from only the files that it names.
  for (const [ref, expected] of versions) {
    const needed = new Map();
    let bytes = ref.length - ref.split('\n')[0].length;
    visitPointers(readManifest(store, ref), (pointer) => {
      bytes += readPart(store, pointer).length;
      needed.set(pointer.file, store.files.get(pointer.file));
    });
    const manifest = readManifest(memoryStore(needed), ref);
    expect(JSON.stringify([...contentsOf(manifest)].sort()), `seed ${seed}`).toBe(expected);
    expect(footprintOf(manifest).storedBytes).toBe(bytes);
    for (const { labels, order, axisOrder } of manifest.dimensions) {
      const { values } = labels();
      const ordered = [...(order() ?? values.keys())].map((position) => values[position]);
      const sign = { ascending: 1, descending: -1, arrival: 0 }[axisOrder];
      expect(ordered).toEqual([...values].sort((a, b) => sign * (a - b)));
    }
  }
}

test('random writes, growth and schema changes agree with a map of cells, in every version', async () => {
  for (let seed = 0; seed < ROUNDS; seed++) await run(seed);
});
