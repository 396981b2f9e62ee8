import { beforeAll, expect, test } from 'vitest';
import { range } from '../../engine/tiling/box.ts';
import { topRows } from '../../engine/top/top-rows.ts';
import { Draft } from '../../storage/draft.ts';
import { encodeChunk } from '../../storage/encode-chunk.ts';
import { attribute, columnOf, dimension } from '../storage/arrays.ts';
import {
  aggregate,
  arithmetic,
  byAxis,
  cast,
  column,
  compare,
  constant,
  filter,
  lookup,
  take,
} from './support/build.ts';
import { newRun, useEngine } from './support/engine.ts';

const { engine, store, storeColumns, read } = useEngine();

// Each of the 40 steps is 4 blocks, and every cell holds its step. One cell of step 3 is NaN.
const [STEPS, ROWS, COLUMNS] = [40, 64, 256];
const PLANE = ROWS * COLUMNS;
let cube: Awaited<ReturnType<typeof storeColumns>>;
beforeAll(async () => {
  const values = new Float32Array(STEPS * PLANE).map((_, i) => (i === 3 * PLANE ? NaN : Math.floor(i / PLANE)));
  cube = await storeColumns([STEPS, ROWS, COLUMNS], [{ type: 'float4', values, valid: null }]);
});

const COUNT = { name: 'count', operands: [] };
const call = (name) => ({ name, operands: [column(cube)] });
const value = () => cast('float8', column(cube));

async function measure(plan) {
  const run = newRun();
  return { rows: await read(plan, run), ...run.counters };
}

test('whole blocks come from their summaries', async () => {
  const weeks = { kind: 'mapped', axes: [0], ids: Int32Array.from(range(STEPS), (step) => Math.floor(step / 7)) };
  const { rows, ...counters } = await measure(aggregate(cube, [weeks], [call('min'), call('max'), COUNT]));
  expect(rows.slice(0, 2)).toEqual([
    [0, NaN, BigInt(7 * PLANE)],
    [7, 13, BigInt(7 * PLANE)],
  ]);
  expect(counters).toEqual({ total: 160, summarised: 160, decoded: 0 });
});

test('a block that holds NaN is not skipped, since NaN is above every number', async () => {
  const hot = filter(cube, compare(value(), '>', constant('float8', 38.5)));
  expect(await measure(aggregate(hot, [], [COUNT]))).toEqual({
    rows: [[BigInt(PLANE + 1)]],
    total: 160,
    summarised: 4,
    decoded: 1,
  });
});

test('an aggregate of a range of values decodes only the blocks that cross its ends', async () => {
  // Blocks at the edges are short. `v` has nulls and outliers, and `w` has nulls of its own.
  const shape = [9, 70, 150];
  const cells = range(9 * 70 * 150);
  const v = cells.map((i) => (i % 1013 === 0 ? null : i % 7919 === 0 ? 1000 : Math.floor(i / 10500) * 10 + (i % 10)));
  const w = cells.map((i) => (i % 17 === 0 ? null : i % 101));
  const pair = await storeColumns(shape, [columnOf('int4', v), columnOf('int4', w)]);
  for (const least of [-1, 44, 88, 999, 1000]) {
    const kept = cells.filter((i) => v[i] !== null && v[i] > least);
    const sum = (values) => (kept.length > 0 ? BigInt(kept.reduce((total, i) => total + (values[i] ?? 0), 0)) : null);
    const above = filter(pair, compare(column(pair, 0), '>', constant('int4', least)));
    const sums = [0, 1].map((at) => ({ name: 'sum', operands: [column(pair, at)] }));
    const both = await measure(aggregate(above, [], [COUNT, ...sums]));
    expect(both.rows, `${least}`).toEqual([[BigInt(kept.length), sum(v), sum(w)]]);
    const alone = await measure(aggregate(above, [], [COUNT, sums[0]]));
    expect(alone.rows, `${least}`).toEqual([[BigInt(kept.length), sum(v)]]);
    expect(alone.decoded === 0, `${least}`).toBe(least === -1 || least === 1000);
    expect(alone.decoded).toBeLessThan(alone.total);
  }
});

test('blocks are skipped through arithmetic, but not past an error', async () => {
  const doubled = compare(arithmetic(value(), '*', constant('float8', 2)), '=', constant('float8', 20));
  expect((await measure(filter(cube, doubled))).decoded).toBe(4);
  const inverse = compare(arithmetic(constant('float8', 1), '/', value()), '>', constant('float8', 0));
  await expect(read(filter(filter(cube, inverse), doubled))).rejects.toMatchObject({ code: '22012' });
  expect((await measure(filter(filter(cube, doubled), inverse))).decoded).toBe(4);
});

test('a condition on positions reads only the blocks that it touches', async () => {
  const point = lookup(
    'bool',
    [1, 2],
    range(PLANE).map((cell) => Number(cell === 777)),
  );
  expect(await measure(aggregate(filter(cube, point), [], [call('sum')]))).toMatchObject({
    rows: [[780]],
    decoded: 40,
  });
});

test('a selection reaches the scan through an aggregate', async () => {
  const means = aggregate(cube, [byAxis(0), byAxis(2)], [call('avg')]);
  expect(
    await measure(
      take(means, [
        { start: 9, count: 1 },
        { start: 5, count: 1 },
      ]),
    ),
  ).toMatchObject({ rows: [[9]], decoded: 2 });
});

test('the extent of an axis needs no cells', async () => {
  const steps = lookup('int4', [0], range(STEPS));
  const calls = [
    COUNT,
    { name: 'max', operands: [steps] },
    { name: 'count', operands: [lookup('int4', [2], range(COLUMNS))], distinct: true },
  ];
  expect(await measure(aggregate(cube, [], calls))).toMatchObject({
    rows: [[BigInt(STEPS * PLANE), 39, 256n]],
    decoded: 0,
  });
});

test('the highest cells are found through the min-max tree', async () => {
  const run = newRun();
  const keys = [{ expression: column(cube), descending: true, nullsFirst: false }];
  const request = {
    plan: cube,
    columns: [{ expression: column(cube), type: 'float4' }],
    order: keys,
    offset: 0,
    limit: 3,
  };
  expect(await read((await topRows(engine, request, keys, run)).plan)).toEqual([[NaN], [39], [39]]);
  expect(run.counters.decoded).toBe(2);
});

test('a sample depends on the seed and the position alone', async () => {
  const sampled = (input, unit, seed) => filter(input, { kind: 'sample', type: 'bool', unit, fraction: 0.25, seed });
  const rechunked = await storeColumns(
    cube.shape,
    [{ type: 'float4', values: new Float32Array(STEPS * PLANE), valid: null }],
    { chunkShape: [7, 20, 50] },
  );
  for (const unit of ['cell', 'block']) {
    const counts = (input, seed) => read(aggregate(sampled(input, unit, seed), [byAxis(0)], [COUNT]));
    const first = await counts(cube, 1);
    expect(await counts(rechunked, 1)).toEqual(first);
    expect(await counts(cube, 2)).not.toEqual(first);
    const share = first.reduce((sum, row) => sum + Number(row?.[0] ?? 0), 0) / STEPS / PLANE;
    expect(Math.abs(share - 0.25)).toBeLessThan(unit === 'cell' ? 0.003 : 0.12);
  }
});

test('a sparse array costs by its cells, even with its labels out of order', async () => {
  const side = 200_000;
  const draft = Draft.create(store, {
    dimensions: ['y', 'x'].map((name) => dimension(name)),
    attributes: [attribute('v', 'int4')],
    metadata: {},
  });
  for (const axis of [0, 1]) draft.addLabels(axis, { type: 'int4', values: Int32Array.from(range(side)) });
  const layout = draft.layout();
  for (const at of range(20)) {
    const position = [at * 9000, side - 1 - at * 7000];
    const coordinates = position.map((place, axis) => Math.floor(place / layout.chunkShape[axis]));
    const place = { kind: 'points', positions: position.map((one) => Int32Array.of(one)) };
    await draft.putChunk(
      coordinates,
      encodeChunk(store, layout, coordinates, null, [{ kind: 'put', place, columns: [columnOf('int4', [at])] }]).record,
    );
  }
  const scan = { kind: 'scan', name: 't', manifest: await draft.commit(), shape: [side, side], columns: ['int4'] };
  const shuffle = Int32Array.from(range(side), (at) => (at * 7919) % side);
  const cells = aggregate(
    take(scan, [shuffle, shuffle]),
    [byAxis(0)],
    [
      { name: 'var_pop', operands: [column(scan)] },
      { name: 'sum', operands: [column(scan)] },
    ],
  );
  const found = await measure(
    aggregate(
      cells,
      [],
      [COUNT, { name: 'sum', operands: [column(cells, 1)] }, { name: 'max', operands: [column(cells)] }],
    ),
  );
  expect(found).toMatchObject({ rows: [[20n, 190n, 0]], decoded: 20 });

  const shuffled = take(scan, [shuffle, shuffle]);
  const request = {
    plan: shuffled,
    columns: [{ expression: column(scan), type: 'int4' }],
    order: 'positions',
    offset: 1,
    limit: null,
  };
  const printed = [];
  for await (const { bytes } of engine.rows(request, { kind: 'copyText' }, newRun())) {
    printed.push(...Buffer.from(bytes).toString('latin1').match(/\d+\n/g).map(Number));
  }
  expect(printed).toEqual(
    range(20)
      .sort((a, b) => shuffle.indexOf(a * 9000) - shuffle.indexOf(b * 9000))
      .slice(1),
  );
});
