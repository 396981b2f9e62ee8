import { beforeAll, describe, expect, it } from 'vitest';
import { TestClient } from '../support/client.ts';
import { orthant } from '../support/command-line.ts';
import { expectSameOutcome, outcomeOf } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { until } from '../support/until.ts';

const front = useServer({ threads: 1 });
const shards = [useServer({ threads: 1 }), useServer({ threads: 1 }), useServer({ threads: 1 })];

const CELLS = `
  SELECT timestamp '2001-01-01' + day * interval '3 days' AS time, lat + 0.5::float8 AS lat, lon::float8,
    CASE WHEN (day + lat * lon) % 7 <> 0 THEN 290 + (day * 37 + lat * 11 + lon * 5) % 160 / 8.0 END::real AS v,
    (day * lat - lon) % 9 AS n
  FROM generate_series(0, 119) day, generate_series(0, 50, 10) lat, generate_series(0, 80, 10) lon
  WHERE (day + lat + lon) % 13 <> 0`;

const shard = (args: string[], servers = shards) =>
  orthant(['shard', ...args, ...servers.map(({ url }) => url), '--data', front.dataFolder]);

beforeAll(async () => {
  await front.query(`
    CREATE SCHEMA whole;
    CREATE TABLE whole.t USING mdarray WITH (dimensions = 'time,lat,lon') AS ${CELLS};
    CREATE TABLE t USING mdarray AS SELECT * FROM whole.t;
    CREATE TABLE regions AS VALUES ('west', polygon '((-1,0),(35,0),(35,60),(-1,60))'), ('south', '((-1,0),(90,0),(-1,40))');
    ALTER TABLE regions RENAME column1 TO name; ALTER TABLE regions RENAME column2 TO shape;
    CREATE TABLE stations (name text, lat float8, lon float8);
    INSERT INTO stations VALUES ('a', 10.5, 20), ('a', 10.5, 20), ('b', 40.5, 0), ('c', 1, 1);
    CREATE FUNCTION is_weekend(timestamp) RETURNS boolean LANGUAGE plpgsql STABLE
      AS 'BEGIN RETURN extract(isodow FROM $1) > 5; END'`);
  expect(await shard(['t'])).toMatchObject({ code: 0 });
});

async function expectSameAsOneServer(query: string) {
  const actual = await outcomeOf(front.client, query);
  await front.query('SET search_path = whole, public, mda');
  const expected = await outcomeOf(
    front.client,
    query.replaceAll('public.t ', 't ').replaceAll('"public".', '"whole".'),
  );
  await front.query('RESET search_path');
  expect(expected.message).toBeUndefined();
  expectSameOutcome(actual, expected, query, 1e-6);
}

/** The scans that read from a shard. */
async function remoteScans(query: string) {
  const lines = (await front.rows(`EXPLAIN (ANALYZE, VERBOSE) ${query}`)).join('\n');
  return [...lines.matchAll(/(Async )?Foreign Scan.*actual.* rows=([\d.]+)/g)].map(([, async, rows]) => ({
    async: Boolean(async),
    rows: Number(rows),
  }));
}

/** With the most rows that may cross the network, of about 6,000 cells. */
const ON_THE_SHARDS: [number, string][] = [
  [3, 'SELECT avg(abs(v - 300)), sum(v), count(*), count(v), min(v), max(time), sum(n), avg(n), sum(n::bigint) FROM t'],
  [3, 'SELECT stddev(v), variance(v + 1e9::float8), var_pop(n), stddev_pop(v), bool_and(n < 9), bool_or(n = 8) FROM t'],
  [
    3,
    'SELECT corr(v, n), covar_pop(v, n), covar_samp(v, lat), regr_r2(v, n), regr_intercept(v, lat), regr_count(v, n) FROM t',
  ],
  [3, 'SELECT count(*), sum(v), avg(v), stddev(v), regr_slope(v, n) FROM t WHERE v > 1000'],
  [3, "SELECT variance(v), var_pop(v), corr(v, n) FROM t WHERE time = '2001-01-04' AND lat = 10.5 AND lon = 10"],
  [3, 'SELECT avg(CASE WHEN n > 0 THEN n END), avg(v + n), avg(n + NULL), stddev(-sqrt(v)) FROM t'],
  [0, 'SELECT true FROM t WHERE 1 <> 1 LIMIT 0'],
  [18, 'SELECT lat FROM t GROUP BY lat ORDER BY lat LIMIT 1000'],
  [18, 'SELECT DISTINCT lat FROM t'],
  [27, 'SELECT count(*), min(time), max(time), count(DISTINCT lon) FROM t'],
  [
    140,
    `SELECT date_trunc('month', "public"."t"."time") AS "time", avg("public"."t"."v") AS "avg" FROM "public"."t"
     WHERE "public"."t"."time" >= date_trunc('month', now() + INTERVAL '-600 month')
     GROUP BY date_trunc('month', "public"."t"."time") ORDER BY date_trunc('month', "public"."t"."time")`,
  ],
  [30, 'SELECT floor((v - -5.0) / 2.5) * 2.5 + -5.0 AS bin, count(*) FROM t GROUP BY 1 ORDER BY 1'],
  [30, 'SELECT floor(v / 3) AS bin, floor(v / 3) * 3, count(*) FROM t GROUP BY bin ORDER BY bin'],
  [
    240,
    `SELECT date_trunc('day', time) AS time, avg(v) AS "AVG(v)" FROM (SELECT * FROM t) AS virtual_table
     WHERE time >= to_timestamp('2001-03-01', 'YYYY-MM-DD') GROUP BY date_trunc('day', time) ORDER BY "AVG(v)" DESC, 1 LIMIT 1000`,
  ],
  [
    120,
    `SELECT floor(extract(epoch FROM time) / 21600) * 21600 AS "time", avg(v) FROM t
     WHERE time BETWEEN '2001-03-01T00:00:00.25Z' AND '2001-09-01T00:00:00Z' GROUP BY 1 ORDER BY 1`,
  ],
  [3, 'SELECT sum("t"."v") AS "sum:v:ok", sum(1) FROM "public"."t" "t" HAVING (count(1) > 0)'],
  [
    3,
    `SELECT CAST(trunc(extract(year FROM time)) AS integer), avg(CAST(v AS double precision)) FROM t
     WHERE (CASE WHEN lat IN (10.5, 20.5) OR lat IS NULL THEN false ELSE true END) GROUP BY 1`,
  ],
  [
    12,
    `SELECT "_".lat, "_".a0 FROM (SELECT "rows".lat AS lat, sum("rows".v) AS a0 FROM (
       SELECT "_".lat, "_".v FROM (SELECT time, lat, v FROM public.t "$Table") "_" WHERE "_".time >= date '2001-06-01') "rows"
     GROUP BY lat) "_" WHERE NOT "_".a0 IS NULL LIMIT 1000001`,
  ],
  [120, 'SELECT time, sum(v * cos(radians(lat))) / sum(cos(radians(lat))) FROM t WHERE v IS NOT NULL GROUP BY time'],
  [
    760,
    'SELECT extract(month FROM time) AS m, lat, lon, avg(v) AS v FROM t GROUP BY 1, 2, 3 ORDER BY v, 1, 2, 3 LIMIT 1',
  ],
  [
    162,
    'SELECT max(slope) FROM (SELECT lat, lon, regr_slope(v, extract(epoch FROM time)) AS slope FROM t GROUP BY lat, lon) s',
  ],
  [162, 'SELECT r.name, avg(v), max(r.name) FROM t JOIN regions r ON r.shape @> point(lon, lat) GROUP BY r.name'],
  [162, 'SELECT s.name, avg(v), count(*) FROM t JOIN stations s USING (lat, lon) GROUP BY s.name'],
  [3, 'SELECT s.name, count(*) FROM t, stations s WHERE v > 1000 GROUP BY s.name'],
  [30, 'SELECT * FROM t ORDER BY v DESC NULLS LAST, time, lat, lon LIMIT 10'],
  [24, 'SELECT v AS n, n AS v FROM t WHERE lat > 20 ORDER BY n, 2 LIMIT 5 OFFSET 3'],
  [18, 'SELECT lat, count(*) FILTER (WHERE v > 300), sum(sum(n)) OVER (ORDER BY lat) FROM t GROUP BY lat'],
  [162, 'SELECT lat, lon, grouping(lat), count(*) FROM t GROUP BY ROLLUP (lat, lon)'],
  [120, "SELECT to_char(time, 'YYYY-MM'), avg(v) FROM t GROUP BY 1"],
  [140, 'SELECT lat, avg(v) FROM t WHERE is_weekend(time) GROUP BY lat'],
  [18, 'SELECT avg(v) FROM t WHERE lat IN (SELECT 10.5 UNION SELECT 30.5)'],
  [12, 'SELECT count(*) FROM t WHERE v > (SELECT avg(v) FROM t)'],
  [6, 'SELECT min(v) FROM t UNION ALL SELECT max(v) FROM t'],
  [3, 'SELECT avg(coalesce(v, 0)), avg(nullif(n, -1)), sum(greatest(v, 300.1)), max(least(n, v)) FROM t'],
  [3, 'SELECT count(*) FROM t WHERE coalesce(v, 0) < 295 AND greatest(n, NULL) > 0'],
  [
    120,
    `SELECT time, avg(v), count(DISTINCT v), percentile_cont(0.9) WITHIN GROUP (ORDER BY v),
       percentile_disc(ARRAY[0.1, 0.5]) WITHIN GROUP (ORDER BY n DESC) FILTER (WHERE lat > 10)
     FROM t GROUP BY time HAVING percentile_cont(0.5) WITHIN GROUP (ORDER BY v) > 299`,
  ],
  [6, "SELECT lat, percentile_cont(0.5) WITHIN GROUP (ORDER BY v) FROM t WHERE time < '2001-02-01' GROUP BY 1"],
  [0, "SELECT 'all', count(*) FROM t WHERE v > 1000 GROUP BY 1"],
  [0, 'SELECT sum(DISTINCT 2), count(*) FROM t WHERE v > 1000'],
  [1, "SELECT count(DISTINCT v), percentile_cont(0.5) WITHIN GROUP (ORDER BY v) FROM t WHERE time < '1990-01-01'"],
];

const BY_THE_HOST = [
  'SELECT * FROM (SELECT * FROM t) q LIMIT 10000',
  `WITH normal AS (SELECT extract(month FROM time) AS m, lat, lon, avg(v) AS mean FROM t GROUP BY 1, 2, 3)
   SELECT t.time, avg(t.v - n.mean) + 1 FROM t
   JOIN normal n ON n.m = extract(month FROM t.time) AND n.lat = t.lat AND n.lon = t.lon GROUP BY 1`,
  'SELECT max(a) FROM (SELECT avg(v) OVER (PARTITION BY lat, lon ORDER BY time ROWS 29 PRECEDING) AS a FROM t) w',
  'SELECT lat, count(*) FILTER (WHERE v > 300), percentile_cont(0.9) WITHIN GROUP (ORDER BY v) FROM t GROUP BY lat',
  'SELECT s.name, count(*), sum(s.lat) FROM t JOIN stations s USING (lat, lon) GROUP BY 1',
  'SELECT s.name, count(*), count(v) FROM stations s LEFT JOIN t USING (lat, lon) GROUP BY 1',
  'SELECT lat, (SELECT sum(t.n)) FROM t GROUP BY lat',
  'SELECT name, (SELECT avg(v) FROM t WHERE t.lat = s.lat) FROM stations s',
  'SELECT sum(100 / (lon - 30)) FROM t JOIN stations USING (lat, lon)',
  'SELECT n::float8 + 1, count(*) FROM t GROUP BY n::double precision',
  'SELECT count(*) BETWEEN 2000 AND 4000 FROM t WHERE random() < 0.5',
  'SELECT count(DISTINCT t) FROM t',
  'SELECT avg(coalesce(v, n, 0)), sum(nullif(n, 1.5) / 2), count(coalesce(ROW(v, v), ROW(v, v))) FROM t',
  "SELECT time, to_char(lat, '9'), percentile_cont(0.5) WITHIN GROUP (ORDER BY v) FROM t GROUP BY 1, 2",
  'SELECT time, percentile_cont(0.5) WITHIN GROUP (ORDER BY v) FROM t GROUP BY ROLLUP (time)',
  'SELECT time, mode() WITHIN GROUP (ORDER BY n > 3), count(DISTINCT n), sum(DISTINCT n) FROM t GROUP BY time',
  'SELECT time, (SELECT lat FROM stations ORDER BY 1 LIMIT 1), count(DISTINCT n) FROM t GROUP BY time, t.time',
  'SELECT time, percentile_disc(0.5) WITHIN GROUP (ORDER BY v) FROM t JOIN stations USING (lat, lon) GROUP BY time',
  'WITH t AS (SELECT 1 AS v) SELECT sum(v) FROM t',
  "SELECT count(*), avg(v) FROM t WHERE time < '1990-01-01' AND time > '2030-01-01'",
];

describe('three shards answer as one server does', () => {
  it.each(ON_THE_SHARDS)('with at most %i rows sent: %s', async (most, query) => {
    await expectSameAsOneServer(query);
    expect((await remoteScans(query)).reduce((sum, scan) => sum + scan.rows, 0)).toBeLessThanOrEqual(most);
  });

  it.each(BY_THE_HOST)('%s', expectSameAsOneServer);

  it('with parameters', async () => {
    const query = 'SELECT date_trunc($1, time), count(*) FROM t WHERE time >= $2 AND v > $3 GROUP BY 1 ORDER BY 1';
    const values = ['quarter', '2001-04-01', 300];
    expect(await front.rows(query, values)).toEqual(await front.rows(query.replace('FROM t', 'FROM whole.t'), values));
  });
});

describe('a sharded table', () => {
  it('runs its shards at the same time, and only those that the condition touches', async () => {
    const monthly = "SELECT date_trunc('month', time), avg(v) FROM t";
    expect((await remoteScans(`${monthly} GROUP BY 1`)).map((scan) => scan.async)).toEqual([true, true, true]);
    expect(await remoteScans(`${monthly} WHERE time < '2001-02-01' GROUP BY 1`)).toHaveLength(1);
  });

  it('sends each written row to its shard, and reads its own writes', async () => {
    await front.query("BEGIN; INSERT INTO t VALUES ('1999-01-01', 0, 0, 1, 1), ('2005-01-01', 0, 0, 2, 1)");
    expect(await front.value('SELECT sum(v) FROM t WHERE lat = 0')).toBe(3);
    await front.query('COMMIT');
    expect(await Promise.all(shards.map((server) => server.value('SELECT max(v) FROM t WHERE lat = 0')))).toEqual([
      1,
      null,
      2,
    ]);
    expect((await front.query('DELETE FROM t WHERE lat = 0')).rowCount).toBe(2);
  });

  it('refuses a window function with a hint', async () => {
    const error = await front.error('SELECT * FROM window_agg(t, avg(v), time = 3)');
    expect(error).toMatchObject({ code: '0A000', message: expect.stringContaining('across the shards') });
    expect(`${error.detail} ${error.hint}`).toContain('OVER');
  });

  it('is read only by those who may, and keeps the passwords from them', async () => {
    const reader = await front.connectAsNewRole('reader');
    await front.query('GRANT SELECT ON t_shard_1, t_shard_2, t_shard_3 TO reader');
    expect((await reader.error('SELECT count(*) FROM t')).code).toBe('42501');
    await front.query('REVOKE ALL ON t_shard_2 FROM reader; GRANT SELECT ON t TO reader');
    expect(await reader.value('SELECT count(*) FROM t')).toBe(await front.value('SELECT count(*) FROM whole.t'));
    expect(reader.notices.at(-1)?.hint).toContain('GRANT SELECT ON t_shard_1');
    expect(await front.rows('SELECT umoptions FROM pg_user_mappings WHERE umoptions IS NOT NULL')).toEqual([]);
  });

  it('joins arrays that are on the shards already, in any order, but not ones that overlap', async () => {
    for (const [at, server] of shards.entries()) {
      await server.query(`CREATE TABLE parts USING mdarray WITH (dimensions = 'y,x')
        AS SELECT y, x, 1 AS v FROM generate_series(1, 2) y, generate_series(${20 - 10 * at}, ${29 - 10 * at}) x`);
    }
    expect(await shard(['parts'])).toMatchObject({ code: 1, stderr: expect.stringContaining("another shard's range") });
    expect(await shard(['parts', '--by', 'x'])).toMatchObject({ code: 0 });
    // Run again, it keeps the dimension.
    expect(await shard(['parts'])).toMatchObject({ code: 0 });
    expect(await front.rows('SELECT count(*), min(x) FROM parts WHERE x >= 9')).toEqual([['42', 9]]);
  });

  it('joins views of the shards, so that windows and anomalies move no cells', async () => {
    const view = (name: string, table: string) => `CREATE VIEW ${name} AS
      SELECT time, lat, lon, avg_v AS smooth, n - avg(n) OVER (PARTITION BY time) AS anomaly
      FROM window_agg(${table}, n, avg(v), lat = 3, lon = 3)`;
    await front.query(view('whole.derived', 'whole.t'));
    for (const server of shards) await server.query(view('derived', 't'));
    expect(await shard(['derived'])).toMatchObject({ code: 2, stderr: expect.stringContaining('--by') });
    expect(await shard(['derived', '--by', 'time'])).toMatchObject({ code: 0 });
    const query = 'SELECT lat, max(smooth), avg(abs(anomaly)) FROM derived GROUP BY lat';
    await expectSameAsOneServer(query);
    expect((await remoteScans(query)).map((scan) => scan.rows)).toEqual([6, 6, 6]);
  });

  it('names a shard that stops in the middle of a statement', async () => {
    const { port } = shards[2].endpoint;
    const locker = await TestClient.open(shards[2].url);
    await locker.query('BEGIN; LOCK TABLE t');
    const failure = front.error('SELECT avg(v) FROM t');
    await until(() => shards[2].value('SELECT count(*)::int FROM pg_locks WHERE NOT granted'));
    await shards[2].stop();
    expect(await failure).toMatchObject({
      code: '08006',
      message: `lost the connection to the shard at 127.0.0.1:${port}`,
    });
    await shards[2].start();
    expect(await shard(['t'])).toMatchObject({ code: 0 });
  });

  it('names a shard that is down, and takes its new address', async () => {
    const { port } = shards[1].endpoint;
    await shards[1].stop();
    for (const query of ['SELECT avg(v) FROM t', 'SELECT * FROM t']) {
      expect((await front.error(query)).message).toContain(`127.0.0.1:${port}`);
    }
    await expectSameAsOneServer("SELECT avg(v) FROM t WHERE time < '2001-02-01'");
    await shards[1].start();
    expect(await shard(['t'])).toMatchObject({ code: 0 });
    await expectSameAsOneServer('SELECT avg(v) FROM t');
    expect(await front.value('SELECT count(*) FROM pg_foreign_server WHERE srvname ~ $1', ['^mda_shard'])).toBe('9');
  });
});
