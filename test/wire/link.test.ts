import { beforeAll, describe, expect, test } from 'vitest';
import { createArrayAndTable, expectSameAsTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { createSmallArray, HUGE } from './large-array.ts';

const server = useServer();
beforeAll(async () => {
  await createSmallArray(server.client);
  await createArrayAndTable(
    server.client,
    'timed',
    'at',
    `SELECT timestamptz '1890-03-04 05:06:07.000008Z' + n * interval '401 days' AS at, date '2001-02-03' + n AS day,
      1 / (n + 3)::float8 AS v FROM generate_series(0, 149) n`,
  );
  await server.query(`CREATE FUNCTION total(least_y int DEFAULT 0) RETURNS float8 LANGUAGE plpgsql AS
    $$ BEGIN RETURN (SELECT sum(v::float8) FROM small WHERE y >= least_y); END $$`);
});

const TOTAL = (9999 * 10000) / 2;

describe('the host pulls a fragment', () => {
  test('lazily under LIMIT', async () => {
    expect(await server.rows(`SELECT v FROM ${HUGE} WHERE md5(v::text || random()) > '' LIMIT 3`)).toHaveLength(3);
  });

  test('with a true estimate', async () => {
    const plan = await server.value('EXPLAIN SELECT md5(v::text || random()) FROM small');
    expect(plan).toMatch(/rows=10000 /);
  });

  test('beside another, and once however often it is scanned', async () => {
    await server.query('SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_material = off');
    const join =
      "SELECT count(*) FROM small a JOIN timed b ON md5(a.v::text) = md5((b.day - date '2001-02-03')::text) WHERE a.y < 3";
    expect(await server.value(join)).toBe('150');
    await server.query('RESET ALL');
  });

  test('exactly, whatever the settings of the session', async () => {
    const client = await server.connect();
    await client.query("SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Asia/Kolkata'; SET extra_float_digits = -10");
    await expectSameAsTable(client, 'SELECT timestamptz_send(at), date_send(day), float8send(v) FROM timed');
  });

  test('for a plain role in a read-only transaction', async () => {
    const reader = await server.connectAsNewRole('reader');
    await server.query('GRANT SELECT ON small TO reader');
    expect(await reader.value("BEGIN READ ONLY; SELECT count(DISTINCT md5(v::text || '')) FROM small")).toBe('10000');
    await reader.query('COMMIT');
  });

  test("and passes on the engine's error as it is", async () => {
    const error = await server.error('SELECT md5(sum(1 / (v - 5))::text) FROM small');
    expect([error.code, error.message, error.where]).toEqual(['22012', 'division by zero', undefined]);
  });
});

test('lookups are prepared again after DISCARD ALL and DEALLOCATE ALL', async () => {
  for (const reset of ['DISCARD ALL', 'DEALLOCATE ALL', 'SELECT 1']) {
    await server.query(reset);
    expect(await server.value('SELECT count(*) FROM small')).toBe('10000');
  }
});

test('beside a busy writer, a statement sees an array and a table at the same commit', async () => {
  await server.query(`CREATE TABLE counted (k int PRIMARY KEY, n int) USING mdarray; CREATE TABLE mirror (n int);
    INSERT INTO counted VALUES (0, 0); INSERT INTO mirror VALUES (0);
    CREATE TABLE twin USING mdarray AS SELECT * FROM counted`);
  await server.query(`CREATE FUNCTION slowly(k int) RETURNS boolean LANGUAGE plpgsql STABLE AS
    $$ BEGIN PERFORM pg_sleep(0.2); RETURN true; END $$`);
  const writer = await server.connect();
  let reading = true;
  const writes = (async () => {
    while (reading)
      await writer.query('UPDATE counted SET n = n + 1; UPDATE mirror SET n = n + 1; UPDATE twin SET n = n + 1');
  })();
  const difference = 'SELECT counted.n - mirror.n FROM counted, mirror';
  try {
    for (const sql of [
      difference,
      'SELECT max(n) - (SELECT sum(n) FROM mirror)::int FROM counted',
      'SELECT counted.n - twin.n FROM counted JOIN twin USING (k)',
    ]) {
      for (let read = 0; read < 40; read++) expect(await server.value(sql), sql).toBe(0);
    }
    // This one takes longer to plan than the writer takes to commit.
    expect(await server.value(`${difference} WHERE slowly(k)`)).toBe(0);
  } finally {
    reading = false;
    await writes;
  }
});

describe('SQL that the planner never sees', () => {
  test('reads the rows of an array', async () => {
    expect(await server.rows('SELECT total(), total(99)')).toEqual([[TOTAL, 994950]]);
    await server.query('CREATE MATERIALIZED VIEW kept AS SELECT y, max(v) FROM small GROUP BY y');
    await server.query('REFRESH MATERIALIZED VIEW kept');
    expect(await server.rows('SELECT count(*), max(max) FROM kept')).toEqual([['100', 9999]]);
    await server.query('DROP MATERIALIZED VIEW kept; ANALYZE');
  });

  test('goes on after an error that it catches', async () => {
    await server.query(`DO $$ DECLARE cell record; seen int := 0; BEGIN
      FOR cell IN SELECT * FROM small WHERE x = 0 AND y < 3 LOOP
        BEGIN PERFORM count(*) FROM small WHERE 1 / (v - 5) > 0;
        EXCEPTION WHEN division_by_zero THEN seen := seen + 1; END;
      END LOOP;
      ASSERT seen = 3 AND total() = ${TOTAL};
    END $$`);
  });

  test('follows a rename, and holds no lock against its own transaction', async () => {
    await server.query('ALTER TABLE timed RENAME v TO w');
    await server.query('BEGIN; DO $$ BEGIN ASSERT (SELECT max(w) FROM timed) = 1 / 3::float8; END $$');
    await server.query('ALTER TABLE timed RENAME w TO v; COMMIT');
  });

  test("gives an error, not old rows, after its transaction's own write", async () => {
    await server.query('BEGIN; UPDATE small SET v = v + 1 WHERE y = 0 AND x = 0');
    expect((await server.error('SELECT total()')).code).toBe('0A000');
    await server.query('ROLLBACK');
  });

  test('sees each commit under READ COMMITTED, and none under REPEATABLE READ', async () => {
    const [committed, repeatable] = [await server.connect(), await server.connect()];
    expect(await committed.value('BEGIN; SELECT total()')).toBe(TOTAL);
    expect(await repeatable.value('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT total()')).toBe(TOTAL);
    await server.query('BEGIN; UPDATE small SET v = v + 1 WHERE y = 0 AND x = 0');
    expect(await committed.value('SELECT total()')).toBe(TOTAL);
    await server.query('COMMIT');
    expect(await committed.value('SELECT total()')).toBe(TOTAL + 1);
    expect([TOTAL, '40001']).toContain(await repeatable.value('SELECT total()').catch((error) => error.code));
    await Promise.all([committed.query('COMMIT'), repeatable.query('ROLLBACK')]);
  });
});
