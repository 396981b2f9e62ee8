import { beforeAll, expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';

// Large enough that expressions are fused, tasks are batched, and partial sums are made where they are used.
const server = useServer();

beforeAll(() =>
  createArrayAndTable(
    server.client,
    'cube',
    't,y,x',
    `SELECT t, y::float8, x,
       CASE WHEN (x / 9 + y / 5) % 4 = 0 OR t = 77 THEN NULL ELSE round(20 * sin(x / 9.0 + t)::numeric + y, 2) END::real AS coast,
       CASE WHEN (t * 31 + y * 17 + x * 7) % 41 > 0 THEN (t * 131 + y * y * 17 + x * 977) % 60001 - 30000 END::int2 AS noisy,
       CASE WHEN x % 11 > 0 THEN (t - 100) * 7919 * (x + y) END AS wide,
       CASE WHEN (t + x) % 13 > 0 THEN (t * x + y) / 8.0 END::float8 AS fine
     FROM generate_series(0, 299) t, generate_series(0, 19) y, generate_series(0, 139) x`,
    '8,16,128',
  ),
);

test.each([
  'SELECT avg(abs(coast - 15)), max(-fine * 2 + coast), sum(abs(noisy - 700)), min(floor(sqrt(fine) * noisy)) FROM cube',
  'SELECT sum(noisy + noisy::int4 * 2 - wide), sum(wide::int8 / 3.0::float8) FROM cube',
  'SELECT y, x, avg(coast), count(coast), sum(noisy), avg(noisy), sum(wide), sum(fine), count(*) FROM cube GROUP BY y, x',
  'SELECT x, avg(coast), sum(noisy), avg(fine) FROM cube WHERE t BETWEEN 3 AND 290 AND x > 2 GROUP BY x',
  'SELECT t, sum(coast * cos(radians(y))) / sum(cos(radians(y))) FROM cube WHERE coast IS NOT NULL GROUP BY t',
  'SELECT t, count(*), avg(coast), max(abs(coast)) FROM cube WHERE coast IS NOT NULL AND noisy > 0 GROUP BY t',
  'SELECT y, x, count(*), count(noisy) FROM cube WHERE coast IS NOT NULL GROUP BY y, x',
  'SELECT y, x FROM cube WHERE coast IS NOT NULL GROUP BY y, x',
  'SELECT count(*), sum(1000 / x + coast) FROM cube WHERE coast IS NOT NULL AND y < 5',
  'SELECT count(*), sum(coast) FILTER (WHERE 9 / x > 0) FROM cube WHERE coast IS NOT NULL AND y < 5',
])('%s', async (sql) => {
  const { code } = await expectSameAsTable(server.client, sql, {
    tolerance: sql.includes('sum(coast) F') ? 1e-3 : 1e-9,
  });
  expect(code).toBeUndefined();
});

test.each([
  ['SELECT sum(abs(wide * (t / 299 * 99 + 1))) FROM cube', '22003'],
  ['SELECT sum(abs(coast / (t - 299)::float8)) FROM cube', '22012'],
  ['SELECT max(abs(noisy + (t / 299 * 9000)::int2)) FROM cube', '22003'],
])('an error in the last cells is raised: %s', async (sql, code) => {
  expect((await expectSameAsTable(server.client, sql)).code).toBe(code);
});

test('a test for nulls leaves an aggregate to the summaries', async () => {
  const plan = await server.rows('EXPLAIN ANALYZE SELECT count(*), avg(coast) FROM cube WHERE coast IS NOT NULL');
  expect(plan.join('\n')).toMatch(/decoded=0/);
});
