import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';
import { createSmallArray, writeZeros } from './large-array.ts';
import { header, parse, query, RawClient, row, SYNC } from './raw-client.ts';

const server = useServer({ memory: 64 });
const list = (count: number, item: (at: number) => string) => Array.from({ length: count }, (_, at) => item(at)).join();
const integers = (count: number) => list(count, (at) => `c${at} int`);
const zeros = (count: number) => list(count, (at) => `0 AS c${at}`);
const names = (count: number) => list(count, (at) => `c${at}`);
const grid = (name: string, rank: number, columns: number) =>
  `CREATE TABLE ${name} (${integers(columns)}, PRIMARY KEY (${names(rank)})) USING mdarray`;
const copy = (rank: number, columns: number) =>
  `CREATE TABLE t USING mdarray WITH (dimensions = '${names(rank)}') AS SELECT ${zeros(columns)}`;

beforeAll(async () => {
  await createSmallArray(server.client);
  await server.query(`${grid('deep', 12, 13)}; ${grid('wide', 1, 1001)}`);
  writeZeros(join(server.filesFolder, 'long.npy'), [2 ** 31]);
});

test('an array may have 12 dimensions, and 1,000 attributes', async () => {
  await server.query(`INSERT INTO deep VALUES (${list(13, String)}); INSERT INTO wide VALUES (${list(1001, String)})`);
  expect(await server.rows('SELECT d.c12, w.c1000 FROM deep d, wide w')).toEqual([[12, 1000]]);
});

const DIMENSIONS = ['54011', 'at most 12 dimensions'];
const ATTRIBUTES = ['54011', 'at most 1000 attributes'];
const NESTING = ['54001', 'nested'];

test.each([
  ['13 dimensions', grid('t', 13, 14), ...DIMENSIONS],
  ['13 dimensions of a query', copy(13, 14), ...DIMENSIONS],
  ['a 13th dimension', "CALL add_dimension('deep', 'more', 0)", ...DIMENSIONS],
  ['1,001 attributes', grid('t', 1, 1002), ...ATTRIBUTES],
  ['1,001 attributes of a query', copy(1, 1002), ...ATTRIBUTES],
  ['a 1,001st attribute', 'ALTER TABLE wide ADD more int', ...ATTRIBUTES],
  [
    '2³¹ positions in a file',
    "CREATE TABLE t USING mdarray AS SELECT * FROM read_array('long.npy')",
    '54000',
    'positions',
  ],
  ['2³¹ - 1 new positions', 'SELECT * FROM rescale(small, x = 2147483647)', '54000', 'positions'],
  ['2³¹ new labels', 'SELECT * FROM extend(small, x BETWEEN 0 AND 2147483647)', '22023', 'at most'],
  [
    'a window larger than --memory',
    'SELECT max(avg_v) FROM window_agg(rescale(small, y = 9000, x = 9000), avg(v), y = 8001, x = 8001)',
    '53200',
    '--memory',
  ],
  ['nested parentheses', `SELECT ${'('.repeat(100_000)}1${')'.repeat(100_000)}`, '42601', 'memory exhausted'],
  ['nested operators over a table', `SELECT 1${' + 1'.repeat(200_000)} FROM pg_class`, ...NESTING],
  ['nested operators', `SELECT sum(v${' + 1'.repeat(1000)}) FROM small`, ...NESTING],
  ['nested subqueries', `${'SELECT * FROM ('.repeat(500)}TABLE small${') q'.repeat(500)}`, ...NESTING],
  ['nested array functions', `SELECT * FROM ${'filter('.repeat(3000)}small${', v > 1)'.repeat(3000)}`, ...NESTING],
  [
    'a chain of WITH queries',
    `WITH q0 AS (TABLE small), ${list(900, (at) => `q${at + 1} AS (TABLE q${at})`)} TABLE q900`,
    ...NESTING,
  ],
])('%s: refused by name, and the session goes on', async (_, sql, code, words) => {
  const error = await server.error(sql);
  expect([error.code, `${error.message} ${error.hint}`]).toEqual([code, expect.stringContaining(words)]);
  expect(await server.rows("SELECT count(*), to_regclass('t') FROM filter(small, v > 1)")).toEqual([['9998', null]]);
});

test('subqueries that each use the one below twice are not multiplied out', async () => {
  const doubled = `${'(SELECT y, x, v + v AS v FROM '.repeat(16)}small${') q'.repeat(16)}`;
  expect(await server.value(`SELECT v FROM ${doubled} WHERE y = 0 AND x = 1`)).toBe(2 ** 16);
});

test('a message past 256 MiB is refused by its header', async () => {
  const client = await RawClient.open(server.endpoint);
  expect((await client.exchange([header('d', 2 ** 28 + 1)], 'E'))[0]).toMatch(/^E FATAL 54000 .* 256 MiB/);
});

test('a statement may have 16 MiB and no more, and the session goes on', async () => {
  const client = await RawClient.open(server.endpoint);
  const sql = `SELECT length('${'x'.repeat(2 ** 24 - 17)}')`;
  for (const messages of [[query(`${sql} `)], [parse(`${sql} `), SYNC]]) {
    expect(await client.exchange(messages)).toEqual([expect.stringMatching(/^E ERROR 54000 .* 16 MiB/), 'Z I']);
  }
  expect(await client.query(sql)).toContain(row(String(2 ** 24 - 17)));
  client.drop();
});
