import { expect, test } from 'vitest';
import { hasBit } from '../../codecs/bitset.ts';
import { chooseIndex } from '../../storage/choose-index.ts';
import { Draft } from '../../storage/draft.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { applyEdits, columnOf, memoryStore, readColumn, seeded, storeArray } from '../storage/arrays.ts';
import { randomColumn, randomShape, sameBits, TYPES } from './columns.ts';

const ROUNDS = Number(process.env.ORTHANT_ROUNDS ?? 20);

async function indexed(store, shape, column, binning, bins, chunkShape = undefined) {
  const before = await storeArray(store, shape, column, { chunkShape });
  const draft = Draft.from(before);
  draft.alterAttribute(0, { index: chooseIndex(before, 0, binning, bins) });
  await applyEdits(store, draft, [{ kind: 'recode', attributes: [0] }]);
  return readManifest(store, await draft.commit());
}

test.each(TYPES)('an index on %s keeps every bit, and answers ranges as a loop does', async (type) => {
  for (let round = 0; round < ROUNDS; round++) {
    const random = seeded(round * 10 + TYPES.indexOf(type));
    const shape = randomShape(random, 1 + (round % 5), random.pick([1, 40, 9000, 9000]));
    const column = randomColumn(random, type, shape);
    const chunkShape = shape.map((length, axis) => (axis === 0 ? Math.ceil(length / 3) : length));
    const binning = random.pick(['equi_depth', 'equi_width']);
    const manifest = await indexed(memoryStore(), shape, column, binning, random.pick([null, 1, 7, 300]), chunkShape);
    expect(sameBits(readColumn(manifest), column), `round ${round}`).toBe(true);

    const ends = [0, 1].map(() => Number(random.pick(column.values)) || 0).sort((a, b) => a - b);
    const range = {
      low: random.pick([ends[0], -Infinity]),
      high: random.pick([...ends, Infinity]),
      nan: random.next() < 0.5,
    };
    const cells = [...column.values.keys()].filter((cell) => {
      const value = column.values[cell];
      return (
        hasBit(column.valid, cell) && (Number.isNaN(value) ? range.nan : value >= range.low && value <= range.high)
      );
    });
    const read = readColumn(manifest, 0, range);
    expect(cells.filter((cell) => !hasBit(read.valid, cell))).toEqual([]);
    const wrong = (cell) => !hasBit(column.valid, cell) || !Object.is(read.values[cell], column.values[cell]);
    expect([...read.values.keys()].filter((cell) => hasBit(read.valid, cell) && wrong(cell))).toEqual([]);

    const parts = manifest.chunks().map((chunk) => chunk.summaryWithin(0, range));
    if (type === 'int8' && parts.includes(null)) continue;
    const numbers = cells.map((cell) => Number(column.values[cell])).filter((value) => !Number.isNaN(value));
    const total = (items) => items.reduce((sum, item) => sum + item, 0);
    expect(total(parts.map(({ count }) => count)), `round ${round}`).toBe(cells.length);
    expect(Math.min(...parts.map(({ min }) => min)) + 0).toBe(Math.min(...numbers) + 0);
    expect(Math.max(...parts.map(({ max }) => max)) + 0).toBe(Math.max(...numbers) + 0);
    expect(parts.some(({ nan }) => nan)).toBe(numbers.length < cells.length);
    const error = Math.abs(total(parts.map(({ sum }) => sum)) - total(numbers));
    expect(error > 1e-11 * total(numbers.map(Math.abs))).toBe(false);
  }
});

test('a range reads little more than the bins at its ends', async () => {
  const random = seeded(1);
  const store = memoryStore();
  const column = columnOf('float8', Array.from({ length: 512 * 512 }, random.next));
  const [chunk] = (await indexed(store, [512, 512], column, 'equi_width', 100)).chunks();
  store.bytesRead = 0;
  const inside = column.values.filter((value) => value >= 0.205 && value <= 0.705);
  const summary = chunk.summaryWithin(0, { low: 0.205, high: 0.705, nan: false });
  expect(summary.count).toBe(inside.length);
  expect(summary.sum).toBeCloseTo(
    inside.reduce((sum, value) => sum + value),
    6,
  );
  expect(store.bytesRead).toBeLessThan(column.values.byteLength / 20);
});

test('a chunk that holds none of the bins in a range is not opened', async () => {
  const store = memoryStore();
  const values = Array.from({ length: 20000 }, (_, at) => (at < 10000 ? (at % 2) * 999 : at % 1000));
  const [ends, spread] = (await indexed(store, [20000], columnOf('int4', values), 'equi_width', 10, [10000])).chunks();
  store.bytesRead = 0;
  const range = { low: 400, high: 600, nan: false };
  expect([ends.mayHold(0, range), ends.summaryWithin(0, range).count, store.bytesRead]).toEqual([false, 0, 0]);
  expect(spread.summaryWithin(0, range).count).toBe(2010);
});

test('equi-depth bins hold about equal shares of skewed values', async () => {
  const random = seeded(2);
  const column = columnOf(
    'float4',
    Array.from({ length: 100_000 }, () => random.next() ** 6),
  );
  const { edges } = chooseIndex(await storeArray(memoryStore(), [200, 500], column), 0, 'equi_depth', 10);
  const shares = edges.map((edge) => column.values.filter((value) => value < edge).length / 10_000);
  expect(shares.map(Math.round)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
});
