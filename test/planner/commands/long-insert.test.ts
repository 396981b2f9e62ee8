import { beforeAll, beforeEach, expect, test } from 'vitest';
import { useServer } from '../../support/server.ts';
import { RawClient } from '../../wire/raw-client.ts';
import { Twins } from './twins.ts';

const server = useServer();
const twins = new Twins(server);
beforeAll(() => twins.connect());
beforeEach(() => twins.create('t', `k int PRIMARY KEY, v real CHECK (v <> 0.25), s text DEFAULT 'none'`));

const rows = (row: (k: number) => string, count = 1200) =>
  Array.from({ length: count }, (_, k) => `(${row(k)})`).join();
const plain = rows((k) => `${k}, ${k}.5, 'é),(${k}'`);

test('an INSERT of many rows writes what it would to a table, as one version', async () => {
  const mixed = rows((k) => (k % 500 === 499 ? `${k + 2000}, sqrt(${k}), DEFAULT` : `${k + 2000}, NULL, 'a'`));
  const results = await twins.agree(
    't',
    `INSERT INTO t VALUES ${plain}`,
    `INSERT INTO t VALUES ${mixed} RETURNING k, upper(s)`,
    `INSERT INTO t (v, k) VALUES ${rows((k) => `1, ${k * 2}`)} ON CONFLICT (k) DO UPDATE SET v = t.v + excluded.v`,
  );
  expect(results).toEqual(Array(3).fill('INSERT 0 1200'));
  expect(await server.value("SELECT max(version)::int FROM mda.versions WHERE name = 't'")).toBe(4);
});

test.each([
  ["(5000, 1 1, 'a')", '42601'],
  ['(5000, 1)', '42601'],
  [rows((k) => `${k + 5000}, 1`), '42601'],
  ["(5000, true, 'a')", '42804'],
  ["(5000, 'x', 'a')", '22P02'],
  ["(5000, 0.25, 'a')", '23514'],
  ["(0, 1, 'a')", '23505'],
  ["(0, 1, 'a') ON CONFLICT (k) DO UPDATE SET v = 1", '21000'],
])('a fault in its last row fails it whole, and is placed as in a table: %#', async (last, code) => {
  const sql = `INSERT INTO t VALUES ${plain}, ${last}`;
  const [actual, expected] = await Promise.all([twins.arrays.error(sql), twins.tables.error(sql)]);
  expect([actual.code, actual.position]).toEqual([code, expected.position]);
  expect(await server.value('SELECT count(*) FROM t')).toBe('0');
});

test('its rows may be parameters, and it may stand among other statements', async () => {
  const values = Array.from({ length: 2400 }, (_, at) => at);
  for (const client of [twins.arrays, twins.tables]) {
    await client.query(`INSERT INTO t VALUES ${rows((k) => `$${2 * k + 1}, $${2 * k + 2}`)}`, values);
    await client.query(`BEGIN; INSERT INTO t VALUES ${plain} ON CONFLICT DO NOTHING; DELETE FROM t WHERE k = 7; END`);
  }
  expect(await twins.run('SELECT * FROM t')).toBe('SELECT 1799');
});

test('other sessions are served while it runs, and it can be cancelled', async () => {
  const client = await RawClient.open(server.endpoint);
  const pid = client.key.readInt32BE();
  const inserting = client.query(`INSERT INTO t VALUES ${rows((k) => `${k}, 1, 'a'`, 300_000)}`);
  const locks = `SELECT count(*) FROM pg_locks WHERE pid = ${pid} AND mode = 'ShareUpdateExclusiveLock'`;
  await expect.poll(() => server.value(locks), { timeout: 20_000 }).toBe('1');
  expect(await server.value('SELECT count(*) FROM t')).toBe('0');
  await client.cancel();
  expect((await inserting)[0]).toMatch(/^E ERROR 57014/);
  client.drop();
});

test.each([
  ['repeat', "(ARRAY['NaN', '-0', '2.5', '-1'])[g % 4 + 1]::float8, -(g / 4)"],
  ['hardly repeat', '(g * 7919) % 90001, g % 2'],
])('many rows whose labels %s are each put in their cell', async (_, labels) => {
  await twins.create('many', 'a float8, b int, v int, PRIMARY KEY (a, b)');
  expect(await twins.run(`INSERT INTO many SELECT ${labels}, g FROM generate_series(1, 90000) g`)).toBe(
    'INSERT 0 90000',
  );
  await twins.run("SELECT md5(string_agg(concat_ws(' ', a, b, v), ',' ORDER BY v)) FROM many");
});
