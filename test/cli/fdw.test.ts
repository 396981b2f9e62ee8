import { afterAll, beforeAll, expect, it } from 'vitest';
import { TestClient } from '../support/client.ts';
import { orthant } from '../support/command-line.ts';
import { describeWithPostgres } from '../support/outside-postgres.ts';
import { expectSameAsTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';

const server = useServer();

const CELLS = `
  SELECT timestamp '2001-01-01' + day * interval '1 day' AS time, lat::float8, lon::float8,
    nullif((day * 37 + lat * 11 + lon * 5) % 160, 7)::real / 8::real AS v
  FROM generate_series(0, 59) day, generate_series(0, 19) lat, generate_series(0, 19) lon`;
const SMOOTH = 'avg(v) OVER (PARTITION BY lat, lon ORDER BY time ROWS 2 PRECEDING) AS smooth';

beforeAll(async () => {
  await server.query(`
    CREATE TABLE t USING mdarray WITH (dimensions = 'time,lat,lon', chunk = '8,10,10') AS ${CELLS};
    CREATE TABLE normal USING mdarray AS SELECT lat, lon, avg(v) AS mean FROM t GROUP BY lat, lon;
    CREATE VIEW rolling AS SELECT * FROM window_agg(t, smooth => avg(v), time BETWEEN -2 AND 0);
    CREATE TABLE corner USING mdarray WITH (dimensions = 'y,x') AS SELECT 1 AS y, 1 AS x, 1 AS v;
    CREATE TABLE large USING mdarray AS
      SELECT y, x FROM extend(corner, y BETWEEN 1 AND 4000, x BETWEEN 1 AND 1000, step => 1);
    CREATE TABLE written (y int, x int, v float8, PRIMARY KEY (y, x)) USING mdarray`);
});

for (const major of [15, 18]) {
  describeWithPostgres(major, 'postgres_fdw', (postgres) => {
    let outside: TestClient;

    beforeAll(async () => {
      outside = await TestClient.open(postgres.url());
      await outside.query((await orthant(['fdw', '--name', 'public', '--data', server.dataFolder])).stdout);
      await outside.query(`
        CREATE SCHEMA oracle; SET search_path = oracle;
        CREATE TABLE t AS ${CELLS};
        CREATE TABLE normal AS SELECT lat, lon, avg(v) AS mean FROM t GROUP BY lat, lon;
        CREATE VIEW rolling AS SELECT time, lat, lon, ${SMOOTH} FROM t;
        RESET search_path;
        CREATE TABLE stations AS SELECT 'a' AS name, 3::float8 AS lat, 4::float8 AS lon; ANALYZE stations`);
    });
    afterAll(() => outside.end());

    const planOf = async (query: string) => (await outside.rows(`EXPLAIN (VERBOSE) ${query}`)).join('\n');

    /** What Orthant does with the SQL that it is sent for a query. */
    async function remoteWork(query: string) {
      const remote = /Remote SQL: (.*)/.exec(await planOf(query))?.[1];
      const plan = (await server.rows(`EXPLAIN ANALYZE ${remote}`)).join('\n');
      const figure = (pattern: RegExp) => Number(pattern.exec(plan)?.[1]);
      return {
        remote,
        toHost: figure(/Rows to PostgreSQL: (\d+)/),
        total: figure(/total=(\d+)/),
        skipped: figure(/skipped=(\d+)/),
      };
    }

    it.each([
      [/avg\(v\)/, 'SELECT avg(v), count(*), stddev(v) FROM t WHERE lat BETWEEN 2 AND 5 AND v > 3'],
      [/ANY/, "SELECT * FROM t WHERE lat IN (1, 2) AND lon = 3 AND time < '2001-01-05'"],
      [/GROUP BY/, "SELECT date_bin('7 days', time, '2001-01-01'), max(v) FROM t GROUP BY 1 ORDER BY 1"],
      [/GROUP BY/, 'SELECT floor(v / 4), count(*) FROM t GROUP BY 1'],
      [/JOIN/, 'SELECT time, avg(v - mean) + 1 FROM t JOIN normal USING (lat, lon) GROUP BY time'],
      [/LIMIT/, 'SELECT v FROM t ORDER BY v DESC NULLS LAST LIMIT 5'],
      [/lat = /, 'SELECT * FROM rolling WHERE lat = 3 AND lon = 4'],
    ])('ships %s to the engine: %s', async (shipped, query) => {
      const { rows } = await expectSameAsTable(outside, query, { tolerance: 1e-9 });
      const { remote, toHost } = await remoteWork(query);
      expect(remote).toMatch(shipped);
      expect(toHost).toBeLessThanOrEqual(Number(rows?.length));
    });

    it("narrows the scan under a view's window", async () => {
      const { skipped, total } = await remoteWork('SELECT * FROM rolling WHERE lat = 3 AND lon = 4');
      expect(skipped / total).toBeGreaterThanOrEqual(0.75);
    });

    it('gets estimates that make it ask for single points in a join with its own table', async () => {
      expect(await planOf('SELECT * FROM t')).toMatch(/rows=24000 /);
      expect(await planOf('SELECT * FROM t WHERE lat = 3 AND lon = 4')).toMatch(/rows=60 /);
      const join = 'SELECT name, avg(v) FROM stations JOIN t USING (lat, lon) GROUP BY name';
      await expectSameAsTable(outside, join, { tolerance: 1e-9 });
      expect(await planOf(join)).toMatch(/Remote SQL: .*\$1/);
    });

    it('reads several cursors at once, and in savepoints', async () => {
      const query = `SELECT count(*) FROM (SELECT * FROM t OFFSET 0) a JOIN (SELECT * FROM t WHERE random() < 2) b USING (time, lat, lon)`;
      await outside.query('BEGIN; SAVEPOINT s');
      expect((await outside.error('SELECT sum(1 / lat) FROM t')).code).toBe('22012');
      await outside.query('ROLLBACK TO s');
      expect(await outside.value(query)).toBe('24000');
      await outside.query('COMMIT');
    });

    it('analyses an array', async () => {
      // With so small a target, PostgreSQL 18 asks for a sample, as it would of a large array.
      await outside.query('SET default_statistics_target = 1; ANALYZE public.t; RESET default_statistics_target');
      expect(await outside.value(`SELECT count(*) FROM pg_stats WHERE schemaname = 'public' AND tablename = 't'`)).toBe(
        '4',
      );
      const rows = await outside.value(`SELECT reltuples FROM pg_class WHERE oid = 'public.t'::regclass`);
      expect(Math.abs(Number(rows) / 24000 - 1)).toBeLessThan(0.1);
    });

    it('analyses a large array from a sample of all of it, and no query gets that sample', async () => {
      await outside.query('BEGIN; ANALYZE public.large');
      const sampled = await outside.value(`SELECT reltuples FROM pg_class WHERE oid = 'public.large'::regclass`);
      // PostgreSQL 15 counts the rows that it is sent.
      expect(Number(sampled) / (major < 16 ? 1e6 : 4e6)).toBeCloseTo(1, 1);
      const bounds = await outside.value(
        `SELECT histogram_bounds::text::int[] FROM pg_stats WHERE tablename = 'large' AND attname = 'y'`,
      );
      expect(Math.abs((bounds as number[])[50] - 2000)).toBeLessThan(200);
      expect(await planOf('SELECT * FROM large')).toMatch(/rows=4000000 /);
      await outside.query('DECLARE c CURSOR FOR SELECT * FROM large');
      expect(new Set((await outside.rows('FETCH 1000 FROM c')).map(([y]) => y)).size).toBe(1);
      expect(await outside.value('SELECT count(*) FROM large')).toBe('4000000');
      await outside.query('COMMIT');
    });

    it('writes through a foreign table, in its transaction', async () => {
      await outside.query(
        'INSERT INTO written SELECT y, x, y + x FROM generate_series(1, 50) y, generate_series(1, 50) x',
      );
      await outside.query(`COPY written FROM PROGRAM 'echo 0,0,0.5' (FORMAT csv)`);
      await outside.query('BEGIN; INSERT INTO written VALUES (99, 99, 1); ROLLBACK');
      expect((await outside.error('INSERT INTO written VALUES (1, 1, 0)')).code).toBe('23505');
      await outside.query('UPDATE written SET v = v + 1 WHERE y = 0');
      await outside.query('INSERT INTO written VALUES (99, 99, 1); DELETE FROM written WHERE y > 50');
      expect((await outside.error('DELETE FROM written WHERE random() < 2')).hint).toContain('postgres_fdw');
      expect(await server.rows('SELECT count(*), sum(v) FROM written')).toEqual([['2501', 127501.5]]);
      await outside.query('TRUNCATE written');
      expect(await server.value('SELECT count(*) FROM written')).toBe('0');
    });
  });
}
