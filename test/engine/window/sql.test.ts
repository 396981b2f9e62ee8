import { describe, expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../../support/same-as-table.ts';
import { useServer } from '../../support/server.ts';

const server = useServer();
let arrays = 0;

async function series(values: readonly (number | string | null)[], type = 'float8') {
  const name = `series_${arrays++}`;
  const list = values.map((value) => (value === null ? 'NULL' : `'${value}'`)).join(', ');
  await server.query(`CREATE TABLE ${name} USING mdarray WITH (dimensions = 'i')
    AS SELECT i::int, v FROM unnest(ARRAY[${list}]::${type}[]) WITH ORDINALITY u(v, i)`);
  return name;
}

/** A trailing window, by `window_agg` and by `OVER`, which must agree. */
async function trailing(values: readonly (number | string | null)[], aggregate: string, width: number, type?: string) {
  const name = await series(values, type);
  const window = `window_agg(${name}, w => ${aggregate}(v), i BETWEEN ${1 - width} AND 0)`;
  const rows = await server.rows(`SELECT w FROM ${window} ORDER BY i`);
  const over = `${aggregate}(v) OVER (ORDER BY i ROWS ${width - 1} PRECEDING)`;
  expect(await server.rows(`SELECT ${over} FROM ${name} ORDER BY i`)).toEqual(rows);
  return rows.flat();
}

describe('sums and windows', () => {
  test("the paper's example of a maximum", async () => {
    await server.query(`CREATE TABLE paper USING mdarray WITH (dimensions = 'y,x') AS
      SELECT y, x, ('{{4,7,3,1,8},{5,2,6,2,2},{3,9,3,2,4},{7,7,8,2,6}}'::int[])[y][x] AS v
      FROM generate_series(1, 4) y, generate_series(1, 5) x`);
    const rows = await server.rows(`SELECT array_agg(max_v ORDER BY x)
      FROM window_agg(paper, max(v), y BETWEEN 0 AND 1, x BETWEEN 0 AND 2) GROUP BY y ORDER BY y`);
    expect(rows.map(([row]) => (row as number[]).join(' '))).toEqual([
      '7 7 8 8 8',
      '9 9 6 4 4',
      '9 9 8 6 6',
      '8 8 8 6 6',
    ]);
  });

  test('a huge value leaves no trace', async () => {
    expect((await trailing([1, 2, -7e32, 4, 5, 6, 7], 'avg', 3)).slice(-2)).toEqual([5, 6]);
  });

  test('a sum of zeros is exactly zero', async () => {
    expect((await trailing([3.07, 0.777778, 0, 0, 0], 'sum', 2)).slice(-2)).toEqual([0, 0]);
  });

  test('an infinity leaves with its window', async () => {
    expect(await trailing([2, Infinity, 3, 4, 5], 'sum', 2)).toEqual([2, Infinity, Infinity, 7, 9]);
  });

  test('a deviation recovers from a large value', async () => {
    expect((await trailing([8e8, 0.5, 1.5, 2.5], 'stddev', 3)).at(-1)).toBe(1);
  });

  test('a constant series has no variance at all', async () => {
    expect(await trailing(new Array(6).fill(1e9 + 0.1), 'variance', 4)).toEqual([null, 0, 0, 0, 0, 0]);
  });

  test('the average of 2^25 real ones is 1', async () => {
    await server.query(`CREATE TABLE seed USING mdarray WITH (dimensions = 'y,x') AS SELECT 1 AS y, 1 AS x, 1::real AS v;
      CREATE TABLE ones USING mdarray AS
      SELECT y, x, coalesce(v, 1::real) AS v FROM extend(seed, y BETWEEN 1 AND 4096, x BETWEEN 1 AND 8192)`);
    expect(await server.rows('SELECT count(*), avg(v) FROM ones')).toEqual([[`${2 ** 25}`, 1]]);
    const whole = 'window_agg(ones, sum(v), y BETWEEN -4095 AND 0, x BETWEEN -8191 AND 0)';
    expect(await server.value(`SELECT sum_v FROM ${whole} WHERE y = 4096 AND x = 8192`)).toBe(2 ** 25);
  });

  test('readings that are all null have a null sum and a count of 0', async () => {
    const name = await series([1, 2, null, null, null]);
    const groups = await server.rows(`SELECT sum(v), count(v) FROM ${name} GROUP BY i > 2 ORDER BY i > 2`);
    expect(groups).toEqual([
      [3, '2'],
      [null, '0'],
    ]);
    expect(await trailing([1, null, null], 'sum', 2)).toEqual([1, 1, null]);
    expect(await trailing([1, null, null], 'count', 2)).toEqual(['1', '1', '0']);
  });

  test('NaN sorts highest', async () => {
    expect(await server.rows(`SELECT i FROM ${await series([1, Number.NaN, 2])} WHERE v > 300`)).toEqual([[2]]);
    expect(await trailing([Infinity, Number.NaN, 2, 3], 'max', 2)).toEqual([Infinity, Number.NaN, Number.NaN, 3]);
    expect(await trailing([Number.NaN, 2, Number.NaN, Number.NaN], 'min', 2)).toEqual([Number.NaN, 2, 2, Number.NaN]);
  });

  test('a result of 0 is not null', async () => {
    expect(await server.rows(`SELECT v - lag(v) OVER (ORDER BY i) FROM ${await series([1, 1])} ORDER BY i`)).toEqual([
      [null],
      [0],
    ]);
  });

  test('integer sums are exact, and overflow only where the result does', async () => {
    const big = `${2n ** 63n - 1n}`;
    const sums = (name: string) => `SELECT sum_v FROM window_agg(${name}, sum(v), i = 5) ORDER BY i`;
    expect((await server.rows(sums(await series([big, big, `-${big}`], 'int8')))).flat()).toEqual([big, big, big]);
    expect(await server.error(sums(await series([big, 1], 'int8')))).toMatchObject({ code: '22003' });
  });

  test('finite values that add up to infinity are an error', async () => {
    const name = await series([1e308, 1e308]);
    expect(await server.error(`SELECT * FROM window_agg(${name}, sum(v), i = 3)`)).toMatchObject({ code: '22003' });
  });
});

describe('across chunks, with nulls and empty cells', () => {
  test.each([
    [{ a: 90 }, '7'],
    [{ a: 14, b: 19 }, '4,5'],
    [{ a: 7, b: 6, c: 9 }, '2,4,3'],
    [{ a: 4, b: 5, c: 3, d: 6 }, '3,2,2,4'],
  ])('%o in chunks of %s', async (lengths, chunk) => {
    const axes = Object.keys(lengths);
    const [name, key] = [`grid_${axes.length}`, axes.join(', ')];
    const hash = (salt: number) => `abs(hashtext(concat_ws(',', ${salt}, ${key})) % 1000)`;
    const from = Object.entries(lengths).map(([axis, length]) => `generate_series(1, ${length}) ${axis}`);
    // One empty label would make positions and labels part ways, so a line of rank 1 keeps all its cells.
    const query = `SELECT ${key}, CASE WHEN ${hash(1)} > 200 THEN (${hash(2)} / 8.0)::real END AS v
      FROM ${from} WHERE ${axes.length === 1} OR ${hash(3)} > 150`;
    await createArrayAndTable(server.client, name, axes.join(), query, chunk);

    for (const [low, high] of [
      [-1, 1],
      [-9, -1],
      [0, 100],
    ]) {
      const extents = axes.map((axis) => `${axis} BETWEEN ${low} AND ${high}`);
      const near = axes.map((axis) => `n.${axis} - t.${axis} BETWEEN ${low} AND ${high}`).join(' AND ');
      expect(
        await server.rows(`SELECT * FROM window_agg(${name}, v, count(v), sum(v), min(v), ${extents}) ORDER BY ${key}`),
      ).toEqual(
        await server.rows(`SELECT t.*, w.* FROM oracle.${name} t,
          LATERAL (SELECT count(v), sum(v::float8), min(v) FROM oracle.${name} n WHERE ${near}) w ORDER BY ${key}`),
      );
    }
    for (const axis of axes) {
      const others = axes.filter((other) => other !== axis);
      const line = `${others.length > 0 ? `PARTITION BY ${others}` : ''} ORDER BY ${axis}`;
      const calls = [
        `avg(v) OVER (${line} ROWS 2 PRECEDING)`,
        `max(v) OVER (${line} DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`,
        `stddev(v) OVER (${line} ROWS BETWEEN 1 PRECEDING AND 3 FOLLOWING)`,
        `count(*) OVER (${line} ROWS UNBOUNDED PRECEDING)`,
        `lag(v) OVER (${line})`,
        `lead(v, 2, 0::real) OVER (${line})`,
      ];
      for (const where of ['', 'WHERE v > 40']) {
        await expectSameAsTable(server.client, `SELECT ${key}, ${calls} FROM ${name} ${where} ORDER BY ${key}`, {
          tolerance: 1e-9,
        });
      }
    }
  });
});
