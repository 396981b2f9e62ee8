import { beforeAll, expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../../support/same-as-table.ts';
import { useServer } from '../../support/server.ts';

const server = useServer();

/** The bytes that a COPY sends. */
async function received(text: string, schema: string) {
  const { client } = server;
  const pieces: Buffer[] = [];
  const keep = ({ chunk }: { chunk: Buffer }) => pieces.push(Buffer.from(chunk));
  client.connection.on('copyData', keep);
  await client.query(`SET TimeZone = 'UTC'; SET search_path = ${schema}`);
  await client.query(text);
  await client.query('RESET search_path');
  client.connection.off('copyData', keep);
  return Buffer.concat(pieces).toString('latin1');
}

beforeAll(async () => {
  await createArrayAndTable(
    server.client,
    'kinds',
    'name,day,at',
    `SELECT name, day, at, CASE WHEN n % 3 > 0 THEN n % 2 = 0 END AS flag, nullif(n, 4)::int2 AS small, -n AS whole,
       n * 10000000000 AS big, nullif(n, 7) / 7::real::float8 AS wide, (1e-3 * n * n)::real AS narrow
     FROM unnest(ARRAY['', 'a,b', 'say "hi"', E'tab\\t\\\\ line\\r\\n', 'Zürich 東京', '\\.']) WITH ORDINALITY a(name, i),
       unnest(ARRAY['0044-03-15 BC', '2024-02-29', 'infinity']::date[]) WITH ORDINALITY b(day, j),
       unnest(ARRAY['-infinity', '1999-12-31 23:59:59.25+00']::timestamptz[]) WITH ORDINALITY c(at, k),
       LATERAL (SELECT (i * 6 + j * 2 + k)::int AS n) d
     WHERE n % 5 > 0`,
  );
  await createArrayAndTable(
    server.client,
    'many',
    'z,y,x',
    `SELECT z, y, x, nullif((z * 7 + y * 3 + x) % 101, 9)::real AS v
     FROM generate_series(1, 6) z, generate_series(1, 130) y, generate_series(1, 170) x WHERE z <> 3 OR x % 7 = y % 5`,
    '4,50,64',
  );
});

test.each(['text', 'csv', 'binary'])('COPY in %s has the same bytes as from a table', async (format) => {
  const lines = async (query: string, schema: string) =>
    received(`COPY (${query}) TO STDOUT (FORMAT ${format})`, schema);
  for (const name of await server.rows('SELECT DISTINCT name FROM oracle.kinds')) {
    const where = `WHERE name = ${server.client.escapeLiteral(name[0] as string)}`;
    for (const query of [`SELECT * FROM kinds ${where} ORDER BY day, at`, `SELECT name FROM kinds ${where}`]) {
      expect(await lines(query, 'public'), query).toBe(await lines(query, 'oracle'));
    }
  }
  const query = 'SELECT * FROM many ORDER BY z, y, x';
  expect((await lines(query, 'public')) === (await lines(query, 'oracle'))).toBe(true);
});

test.each([
  'SELECT * FROM kinds',
  'SELECT FROM kinds',
  'SELECT * FROM many',
  'SELECT * FROM many WHERE v = 100 ORDER BY z, y, x',
  'SELECT x, v FROM many ORDER BY x DESC, z, y LIMIT 3000',
  'SELECT * FROM many ORDER BY z, y, x LIMIT 1',
  'SELECT * FROM many ORDER BY z, y, x LIMIT 0',
  'SELECT * FROM many ORDER BY z, y, x LIMIT 30000 OFFSET 44190',
  'SELECT * FROM many WHERE v > 50 ORDER BY z, y, x LIMIT 20 OFFSET 30000',
  'SELECT * FROM many ORDER BY z, y, x OFFSET 113000',
  'SELECT * FROM many ORDER BY z, y, x OFFSET 200000',
])('%s', async (query) => {
  await expectSameAsTable(server.client, query);
});

test('pages in no stated order still cover each row once', async () => {
  const seen = new Set<string>();
  for (let offset = 0; offset < 120_000; offset += 25_000) {
    for (const row of await server.rows(`SELECT z, y, x FROM many LIMIT 25000 OFFSET ${offset}`)) seen.add(row.join());
  }
  expect(`${seen.size}`).toBe(await server.value('SELECT count(*) FROM oracle.many'));
});

test('a limit reads little of the array', async () => {
  const plan = (await server.rows('EXPLAIN ANALYZE SELECT * FROM many LIMIT 5')).join('\n');
  const [, total, decoded] = /total=(\d+).*decoded=(\d+)/.exec(plan) ?? [];
  expect(Number(decoded)).toBeLessThanOrEqual(Number(total) / 4);
});
