import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { connectToUrl } from '../../sql/host/postgres-url.ts';
import { rowsAt, TestClient } from '../support/client.ts';
import { orthant } from '../support/command-line.ts';
import { describeWithPostgres } from '../support/outside-postgres.ts';
import { createArrayAndTable, expectSameAsTable } from '../support/same-as-table.ts';
import { TestServer } from '../support/server.ts';
import { temporaryFolder } from '../support/temporary-folder.ts';

const CELLS = `SELECT day, lat::float8, lon::float8, (day * 7 + lat * lon) % 31 AS v
  FROM generate_series(1, 20) day, generate_series(0, 19) lat, generate_series(0, 19) lon`;

const EVERYTHING = `
  SELECT ARRAY(SELECT DISTINCT (pg_identify_object(classid, objid, 0)).identity FROM pg_depend WHERE objid >= 16384 ORDER BY 1),
    ARRAY(SELECT nspname::text || coalesce(nspacl::text, '') FROM pg_namespace WHERE nspname !~ 'temp' ORDER BY 1),
    ARRAY(SELECT amname::text FROM pg_am), ARRAY(SELECT evtname::text FROM pg_event_trigger),
    ARRAY(SELECT setconfig::text FROM pg_db_role_setting)`;

const failure = (text: string) => ({ code: 1, stderr: expect.stringContaining(text) });

async function attach(postgres: string, data = temporaryFolder()) {
  const server = new TestServer({ postgres, data });
  onTestFinished(() => server.remove());
  return server.start();
}

for (const major of [15, 18]) {
  describeWithPostgres(major, 'serve --postgres', (postgres) => {
    async function newDatabase(name: string, setUp = 'SELECT') {
      await rowsAt(postgres.url(), `CREATE DATABASE ${name}`);
      await rowsAt(postgres.url(name), setUp);
      return postgres.url(name);
    }

    it("joins arrays with the user's tables, under the user's roles", async () => {
      const url = await newDatabase(
        'own',
        `CREATE EXTENSION dblink; CREATE EXTENSION postgres_fdw; CREATE ROLE analyst LOGIN PASSWORD 'hers';
         CREATE TABLE stations AS SELECT 'a' AS name, 3::float8 AS lat, 4::float8 AS lon`,
      );
      const server = await attach(url);
      await createArrayAndTable(server.client, 't', 'day,lat,lon', CELLS);
      await expectSameAsTable(server.client, 'SELECT name, sum(v) FROM t JOIN stations USING (lat, lon) GROUP BY 1');
      await expectSameAsTable(
        server.client,
        'SELECT day, string_agg(v::text, $1 ORDER BY lat, lon) FROM t GROUP BY 1',
        {
          values: [','],
        },
      );
      expect(await server.value('SELECT count(*) FROM window_agg(subset(t, day = 1), avg(v), lat = 3)')).toBe('400');
      const analyst = await server.connect({ user: 'analyst', password: 'hers' });
      expect((await analyst.error('SELECT max(v) FROM t')).code).toBe('42501');
      await server.query('GRANT SELECT ON t TO analyst');
      await server.restart();
      expect(await (await server.connect({ user: 'analyst', password: 'hers' })).value('SELECT max(v) FROM t')).toBe(
        30,
      );
    });

    it('evaluates a PostGIS condition once for the plane', async ({ skip }) => {
      const url = await newDatabase('gis');
      const available = await rowsAt(url, `SELECT FROM pg_available_extensions WHERE name = 'postgis'`);
      skip(available.length === 0, 'PostGIS is not installed for this PostgreSQL');
      const server = await attach(url);
      await server.query(
        `CREATE EXTENSION postgis; CREATE TABLE regions AS SELECT 'disc' AS name, ST_Buffer(ST_Point(9, 9), 6.5) AS region`,
      );
      await createArrayAndTable(server.client, 't', 'day,lat,lon', CELLS);
      for (const query of [
        'SELECT name, sum(v) FROM t JOIN regions ON ST_Contains(region, ST_Point(lon, lat)) GROUP BY name',
        'SELECT sum(v) FROM t WHERE ST_Contains((SELECT region FROM regions), ST_Point(lon, lat))',
      ]) {
        await expectSameAsTable(server.client, query);
        expect((await server.rows(`EXPLAIN ANALYZE ${query}`)).join('\n')).toMatch(/Rows to PostgreSQL: [01]\b/);
      }
    });

    it('reads the name of the database as libpq does', async () => {
      await rowsAt(postgres.url(), 'CREATE DATABASE "a/b"');
      for (const path of ['a%2Fb', 'postgres?dbname=a/b']) {
        const { client } = await connectToUrl(postgres.url(path));
        expect((await client.query('SELECT current_database() AS name')).rows).toEqual([{ name: 'a/b' }]);
        await client.end();
      }
    });

    it('says which right it lacks, and changes nothing', async () => {
      const url = await newDatabase(
        'plain',
        `CREATE ROLE plain LOGIN CREATEROLE PASSWORD 'pw'; ALTER DATABASE plain OWNER TO plain`,
      );
      const before = await rowsAt(url, EVERYTHING);
      const serve = (as: string) => orthant(['serve', '--port', '0', '--data', temporaryFolder(), '--postgres', as]);
      expect(await serve(postgres.url('plain', 'plain:pw'))).toMatchObject(failure('"plain" lacks SUPERUSER'));
      const wrong = await serve(postgres.url('plain', 'plain:mistyped'));
      expect(wrong).toMatchObject(failure('password authentication failed'));
      expect(wrong.stderr).not.toContain('mistyped');
      expect(await rowsAt(url, EVERYTHING)).toEqual(before);
      await rowsAt(url, 'CREATE SCHEMA mda');
      expect(await serve(url)).toMatchObject(failure('names that Orthant needs: mda'));
    });

    it('demands a password although the host trusts it', async () => {
      await newDatabase('trusting', 'CREATE ROLE passwordless LOGIN');
      const server = await attach(postgres.url('trusting', 'postgres'));
      for (const user of ['postgres', 'passwordless']) {
        await expect(TestClient.open({ ...server.endpoint, user, password: 'guess' })).rejects.toMatchObject({
          code: '28P01',
        });
      }
      await server.stop();
      const sql = await orthant(['sql', '--format', 'csv', 'SELECT current_database()', '--data', server.dataFolder]);
      expect(sql.stdout).toBe('current_database\ntrusting\n');
    });

    it('refuses a folder and a catalog that do not belong together', async () => {
      const [url, blank] = [await newDatabase('paired'), await newDatabase('blank')];
      const first = await attach(url);
      await first.stop();
      await expect(attach(url)).rejects.toThrow('do not belong together');
      await expect(attach(blank, first.dataFolder)).rejects.toThrow('do not belong together');
      expect(await rowsAt(blank, `SELECT FROM pg_namespace WHERE nspname ~ '^mda'`)).toEqual([]);
      const copy = join(temporaryFolder(), 'copy');
      cpSync(first.dataFolder, copy, { recursive: true });
      await first.start();
      await expect(attach(url, copy)).rejects.toThrow('an Orthant server is running on the database');
    });

    it("is uninstalled without a trace, and takes the user's arrays only when told to", async () => {
      const url = await newDatabase('leaving', 'CREATE TABLE mine AS SELECT 1 AS x');
      const before = await rowsAt(url, EVERYTHING);
      const server = await attach(url);
      await server.query(`CREATE TABLE t USING mdarray WITH (dimensions = 'day,lat,lon') AS ${CELLS};
        CREATE VIEW hot AS SELECT * FROM filter(t, v > 20)`);
      await server.stop();
      const refusal = await orthant(['uninstall', '--postgres', url]);
      expect(refusal).toMatchObject(failure('table public.t\nview public.hot\n'));
      expect(await orthant(['uninstall', '--postgres', url, '--cascade'])).toMatchObject({ code: 0 });
      expect(await rowsAt(url, EVERYTHING)).toEqual(before);
      expect(await rowsAt(url, 'SELECT x FROM mine')).toEqual([[1]]);
    });
  });
}
