import { expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';

const server = useServer();

test('aggregates over the means of many integers stay in the engine, to the precision of float8', async () => {
  const cells =
    'SELECT t, x, nullif((t * 37 + x * x) % 101, 7)::int2 AS v FROM generate_series(1, 60) t, generate_series(1, 2000) x';
  await createArrayAndTable(server.client, 'counts', 't,x', cells);
  for (const sql of [
    'SELECT max(a), count(a), stddev(a) FROM (SELECT avg(v) OVER (PARTITION BY x ORDER BY t ROWS 6 PRECEDING) AS a FROM counts) w',
    'SELECT sum(abs(v - mean)), min(v - mean) FROM counts JOIN (SELECT x, avg(v) AS mean FROM counts GROUP BY x) n USING (x)',
  ]) {
    await expectSameAsTable(server.client, sql, { tolerance: 1e-13 });
    expect((await server.rows(`EXPLAIN ANALYZE ${sql}`)).flat()).toContain('Rows to PostgreSQL: 1');
  }
});
