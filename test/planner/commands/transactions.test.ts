import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { TestClient } from '../../support/client.ts';
import { useServer } from '../../support/server.ts';
import { until } from '../../support/until.ts';

const server = useServer();
let other: TestClient;
beforeAll(async () => {
  other = await server.connect();
});
beforeEach(async () => {
  await server.query(`ROLLBACK; DROP TABLE IF EXISTS t; CREATE TABLE t USING mdarray WITH (dimensions = 'y,x', keep = '0', chunk = '64,64') AS
    SELECT y, x, 1 AS v, random() AS noise FROM generate_series(1, 100) y, generate_series(1, 100) x`);
  await other.query('ROLLBACK');
  await server.query('VACUUM t');
});

const SUM = 'SELECT sum(v)::int FROM t';
const REWRITE = 'UPDATE t SET v = v + 1, noise = noise / 3';
const versions = async () =>
  (await server.rows(`SELECT version::int FROM mda.versions WHERE name = 't' ORDER BY 1`)).flat();

function storedBytes() {
  const folder = join(server.services.store.locate('x'), '..');
  return readdirSync(folder).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}

describe('transactions', () => {
  test('cover arrays and tables together, with savepoints, and make one version', async () => {
    await server.query('CREATE TABLE log (n int)');
    await server.query(
      `BEGIN; INSERT INTO log VALUES (1); ${REWRITE}; SAVEPOINT s; DELETE FROM t; INSERT INTO log VALUES (2)`,
    );
    expect(await server.value(SUM)).toBeNull();
    await server.query('ROLLBACK TO s; INSERT INTO t VALUES (0, 0, 5)');
    expect([await server.value(SUM), await other.value(SUM)]).toEqual([20_005, 10_000]);
    await server.query('COMMIT');
    expect(await other.rows(`SELECT (${SUM}), n FROM log`)).toEqual([[20_005, 1]]);
    expect(await versions()).toEqual([1, 2]);
  });

  test('lose no update', async () => {
    const clients = await Promise.all([1, 2, 3].map(() => server.connect()));
    await Promise.all(
      clients.map(async (client) => {
        for (let round = 0; round < 10; round++) await client.query('UPDATE t SET v = v + 1 WHERE y = 1 AND x = 1');
      }),
    );
    expect(await server.value(SUM)).toBe(10_030);
  });

  test('under REPEATABLE READ keep their snapshot through a VACUUM, and cannot write over a later commit', async () => {
    await other.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
    await server.query(`BEGIN; ${REWRITE}; ${REWRITE}; COMMIT`);
    await server.query('VACUUM FULL t');
    expect(await other.value(SUM)).toBe(10_000);
    expect((await other.error('INSERT INTO t VALUES (0, 0, 1)')).code).toBe('40001');
  });

  test('refuse to write when read-only', async () => {
    for (const text of ['DELETE FROM t WHERE false', 'TRUNCATE t', `CALL restore_version('t', 1)`]) {
      expect((await server.error(`BEGIN READ ONLY; ${text}`)).code).toBe('25006');
      await server.query('ROLLBACK');
    }
    expect((await server.error('BEGIN; VACUUM t')).code).toBe('25001');
  });

  test('keep the files of a write that is not yet committed', async () => {
    await other.query(`BEGIN; ${REWRITE}`);
    await server.query('VACUUM t');
    await other.query('COMMIT');
    expect(await server.services.catalog.janitor.sweep()).toBe(0);
    expect(await server.rows('SELECT sum(v)::int, count(noise * 2)::int FROM t')).toEqual([[20_000, 10_000]]);
  });

  test('let a cursor keep its version, whose space comes back afterwards', async () => {
    const one = storedBytes();
    await other.query('BEGIN; DECLARE c CURSOR FOR SELECT v, noise FROM t');
    await server.query(REWRITE);
    await server.query('VACUUM t');
    expect(storedBytes()).toBeGreaterThan(1.8 * one);
    expect((await other.rows('FETCH ALL c')).filter(([v]) => v === 1)).toHaveLength(10_000);
    await other.query('COMMIT');
    await until(() => storedBytes() < 1.2 * one);
  });
});

describe('versions', () => {
  test('are read by number and by time, and restored', async () => {
    await server.query(`BEGIN; ${REWRITE}`);
    const meanwhile = await other.value('SELECT clock_timestamp()');
    await server.query('COMMIT');
    await server.query('INSERT INTO t VALUES (0, 0, 7)');
    await server.query('ALTER TABLE t DROP noise, ADD w int');
    const sumOf = (at: string) => server.value(`SELECT sum(v)::int FROM as_of(t, ${at})`);
    expect([await sumOf('1'), await sumOf('3'), await sumOf(`timestamptz '${meanwhile}'`)]).toEqual([
      10_000, 20_007, 10_000,
    ]);
    await server.query(`CALL restore_version('t', 2)`);
    expect(await server.rows('SELECT sum(v)::int, count(w)::int FROM t')).toEqual([[20_000, 0]]);
    expect(await versions()).toEqual([1, 2, 3, 4, 5]);
    expect((await server.error(`CALL restore_version('t', 9)`)).code).toBe('22023');
  });

  test('are dropped by VACUUM once older than keep', async () => {
    const one = storedBytes();
    await server.query(`ALTER TABLE t SET (keep = '1 day')`);
    await server.query(REWRITE);
    await server.query('VACUUM t');
    expect(await versions()).toEqual([1, 2]);
    await server.query(`ALTER TABLE t SET (keep = '0')`);
    await server.query('VACUUM');
    expect(await versions()).toEqual([2]);
    expect(storedBytes()).toBeLessThan(1.2 * one);
    expect((await server.error('SELECT * FROM as_of(t, 1)')).code).toBe('22023');
  });

  test('keep their number and time through VACUUM FULL, which takes the new chunk shape', async () => {
    await server.query(`INSERT INTO t VALUES (0, 0, 3); ALTER TABLE t SET (chunk = '16,128')`);
    const newest = `SELECT version, committed_at FROM mda.versions WHERE name = 't' ORDER BY 1 DESC LIMIT 1`;
    const before = await server.rows(newest);
    await server.query('VACUUM FULL t');
    expect(await server.rows(newest)).toEqual(before);
    expect(await server.rows(`SELECT chunk, (${SUM}) FROM mda.arrays`)).toEqual([[[16, 128], 10_003]]);
  });
});

test('space comes back by itself after a rollback, a failure and a DROP', async () => {
  const one = storedBytes();
  await server.query(`BEGIN; ${REWRITE}; ROLLBACK`);
  await server.error(`${REWRITE}; SELECT 1 / 0`);
  await until(() => storedBytes() === one);
  await server.query('BEGIN; DROP TABLE t; ROLLBACK');
  expect(await server.services.catalog.janitor.sweep()).toBe(0);
  await server.query('DROP TABLE t');
  await until(() => storedBytes() === 0);
});

test('a sparse array costs by its cells', async () => {
  await server.query(`DROP TABLE t; CREATE TABLE t USING mdarray WITH (dimensions = 'a,b,c') AS
    SELECT g * 7919 % 5003 AS a, g * 104729 % 5009 AS b, g AS c, 1 AS v FROM generate_series(1, 500) g`);
  expect(await server.value(SUM)).toBe(500);
  await server.query(`ALTER TABLE t SET (keep = '0'); INSERT INTO t VALUES (-1, -1, -1, 1); UPDATE t SET v = v + 1`);
  await server.query('VACUUM FULL t');
  expect(await server.rows('SELECT sum(v)::int, sum(c)::int, min(a) FROM t')).toEqual([[1002, 250 * 501 - 1, -1]]);
  expect(Number(await server.value('SELECT stored_bytes FROM mda.arrays'))).toBeLessThan(500 * 250);
});
