import { describe, expect, test } from 'vitest';
import { range } from '../../engine/tiling/box.ts';
import { columnOf, seeded } from '../storage/arrays.ts';
import { aggregate, arithmetic, byAxis, cast, column, compare, constant, lookup, project } from './support/build.ts';
import { useEngine } from './support/engine.ts';
import { RandomPlans } from './support/random-plans.ts';

const { storeColumns, storeCells, read } = useEngine({ memoryBytes: 64 << 20 });

/** The values run along the first axis and then along the last, since each takes other kernels. */
describe.each([0, 1])('along axis %i', (axis) => {
  async function callOver(name, type, values) {
    const shape = axis === 0 ? [values.length, 4] : [4, values.length];
    const cells = axis === 0 ? values.flatMap((value) => Array(4).fill(value)) : range(4).flatMap(() => values);
    const plan = { kind: 'values', shape, columns: [type], slab: { exists: null, columns: [columnOf(type, cells)] } };
    const [[result]] = await read(aggregate(plan, [byAxis(1 - axis)], [{ name, operands: [column(plan)] }]));
    return result;
  }

  test('a sum keeps what rounding would lose', async () => {
    expect(await callOver('sum', 'float8', Array(100_000).fill(0.1))).toBeCloseTo(10_000, 9);
  });

  test('variance is stable far from zero, and exactly zero for equal values', async () => {
    expect(
      await callOver(
        'var_samp',
        'float8',
        range(3000).map((i) => 1e9 + (i % 3)),
      ),
    ).toBeCloseTo(2000 / 2999, 7);
    expect(await callOver('var_pop', 'float8', Array(3000).fill(0.1))).toBe(0);
  });

  test('finite values that overflow are an error, and infinite ones are not', async () => {
    await expect(callOver('sum', 'float8', Array(20).fill(1e308))).rejects.toMatchObject({ code: '22003' });
    await expect(
      callOver(
        'var_pop',
        'float8',
        range(20).map((i) => (i % 2) * 1e200),
      ),
    ).rejects.toMatchObject({ code: '22003' });
    expect(await callOver('sum', 'float8', [...range(20), Infinity])).toBe(Infinity);
    expect(await callOver('avg', 'float4', [...range(20), Infinity, -Infinity])).toBeNaN();
    expect(await callOver('var_pop', 'float8', [Infinity])).toBeNaN();
  });

  test('a sum of bigints is exact, and fails only if the total does not fit', async () => {
    const most = 2n ** 63n - 1n;
    expect(await callOver('sum', 'int8', [...Array(9).fill(most), ...Array(9).fill(-most), most - 1n])).toBe(most - 1n);
    expect(await callOver('max', 'int8', [most - 1n, most, -most])).toBe(most);
    await expect(callOver('sum', 'int8', [most, 1n])).rejects.toMatchObject({ message: 'bigint out of range' });
  });

  test('only nulls sum to null, and count 0', async () => {
    expect(await callOver('sum', 'float4', Array(31).fill(null))).toBeNull();
    expect(await callOver('count', 'float4', Array(31).fill(null))).toBe(0n);
  });
});

test('the mean of 2^25 real ones is 1', async () => {
  const one = {
    kind: 'values',
    shape: [],
    columns: ['float4'],
    slab: { exists: null, columns: [columnOf('float4', [1])] },
  };
  const ones = { kind: 'arrange', input: one, axes: [null], shape: [2 ** 25], columns: one.columns };
  expect(await read(aggregate(ones, [], [{ name: 'avg', operands: [column(ones)] }]))).toEqual([[1]]);
});

test('percentiles and distinct counts of more values than fit in memory', async () => {
  const cells = 1_500_001;
  const values = new Float64Array(cells).map((_, i) => ((i * 7919) % cells) - 1000);
  const plan = await storeColumns([cells], [{ type: 'float8', values, valid: null }], { compression: 'plain' });
  const operands = [column(plan)];
  const tenths = [
    { kind: 'math', type: 'float8', name: 'floor', operands: [arithmetic(column(plan), '/', constant('float8', 1e6))] },
  ];
  const calls = [
    { name: 'percentile_cont', operands, percentile: { fraction: 1 / 128, descending: false } },
    { name: 'percentile_disc', operands, percentile: { fraction: 0.25, descending: true } },
    { name: 'percentile_cont', operands: tenths, percentile: { fraction: 0.5, descending: false } },
    { name: 'count', operands, distinct: true },
  ];
  expect(await read(aggregate(plan, [], calls))).toEqual([[1_500_000 / 128 - 1000, 1_124_000, 0, BigInt(cells)]]);
});

test.each(range(12))('weighted sums agree with a naive loop, seed %i', async (seed) => {
  const random = seeded(seed);
  const plans = new RandomPlans(random, storeCells);
  const scan = await plans.scan([5, 6, 70]);
  const input = project(scan, [
    cast('float8', cast(scan.columns[0] === 'bool' ? 'int4' : scan.columns[0], column(scan))),
  ]);
  const weight = lookup('float8', [1], [0.5, 0, null, -2, 1.25, 3]);
  const positive = compare(column(input), '>', constant('float8', 5));
  const calls = [
    { name: 'sum', operands: [arithmetic(column(input), '*', weight)] },
    { name: 'sum', operands: [weight], filter: positive },
    { name: 'count', operands: [], filter: positive },
    { name: 'max', operands: [column(input)] },
  ];
  const plan = aggregate(
    input,
    random.pick([[], [byAxis(0)], [{ kind: 'mapped', axes: [0], ids: Int32Array.of(1, 0, -1, 1, 0) }]]),
    calls,
  );
  const unsigned = (rows) => rows.map((row) => row?.map((value) => (value === 0 ? 0 : value)));
  expect(unsigned(await read(plan))).toEqual(unsigned(plans.cellsOf(plan)));
});
