import { beforeAll, expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../../support/same-as-table.ts';
import { useServer } from '../../support/server.ts';

const server = useServer();
const QUOTIENTS = 'SELECT i, a::numeric / b, i + 1, b::numeric / c FROM pairs WHERE b <> 0 ORDER BY i';

beforeAll(async () => {
  const sized = '((random() - 0.4) * 10 ^ floor(random() * 10))::int4';
  await server.client.query('SELECT setseed(0.5)');
  await createArrayAndTable(
    server.client,
    'pairs',
    'i',
    `SELECT i, CASE i % 9 WHEN 0 THEN NULL WHEN 1 THEN 0 WHEN 2 THEN 2147483646 ELSE ${sized} END AS a,
       CASE i % 7 WHEN 0 THEN 10000 WHEN 1 THEN 2147483647 ELSE ${sized} END AS b, (i % 5 * 2 + 1)::int2 AS c
     FROM generate_series(1, 5000) i`,
  );
});

test.each([
  QUOTIENTS,
  'SELECT i / 3, avg(a), avg(c), count(*) FROM pairs GROUP BY 1',
  'SELECT a::numeric / c AS q, i FROM pairs ORDER BY b DESC, i LIMIT 7',
  'SELECT avg(a) FROM pairs WHERE i < 0',
])('the engine prints the digits of %s', async (sql) => {
  await expectSameAsTable(server.client, sql);
  expect((await server.rows(`EXPLAIN ${sql}`))[0][0]).toMatch(/^Array Engine/);
});

test('a division by zero is an error', async () => {
  expect((await expectSameAsTable(server.client, 'SELECT a::numeric / b FROM pairs')).code).toBe('22012');
});

test('their binary form is that of PostgreSQL', async () => {
  const copied = async (sql) => {
    const pieces = [];
    const { connection } = server.client;
    const keep = ({ chunk }) => pieces.push(Buffer.from(chunk));
    connection.on('copyData', keep);
    await server.client
      .query(`COPY (${sql}) TO STDOUT (FORMAT binary)`)
      .finally(() => connection.off('copyData', keep));
    return Buffer.concat(pieces);
  };
  const expected = await copied(QUOTIENTS.replace('pairs', 'oracle.pairs'));
  expect(expected.length).toBeGreaterThan(100_000);
  expect((await copied(QUOTIENTS)).equals(expected)).toBe(true);
});
