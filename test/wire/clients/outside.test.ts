import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { projectPath } from '../../support/project.ts';
import { psql } from '../../support/psql.ts';
import { useServer } from '../../support/server.ts';
import { describeWithTools, type Outcome, PYTHON, run } from '../../support/tools.ts';
import { createSea, REPORT } from './sea.ts';

const JDBC_DRIVER = '/usr/share/java/postgresql.jar';
const ODBC_DRIVER = '/usr/share/doc/odbc-postgresql';

const server = useServer();
beforeAll(() => createSea(server.client));

function expectReport({ code, stdout, stderr }: Outcome) {
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(REPORT);
}

for (const [name, ...tools] of [
  ['psycopg2'],
  ['psycopg'],
  ['asyncpg'],
  ['sqlalchemy', 'python:pandas', 'python:psycopg2'],
  ['pyodbc', ODBC_DRIVER],
]) {
  describeWithTools([`python:${name}`, ...tools], name, () => {
    test('lists, queries, streams, writes and recovers', async () => {
      expectReport(await run(PYTHON, [projectPath('test/wire/clients/clients.py'), name, server.url]));
    });
  });
}

describeWithTools(['javac', JDBC_DRIVER], 'pgJDBC', () => {
  test('lists, queries, streams, writes and recovers', async () => {
    const { host, port, database, user, password } = server.endpoint;
    const login = [`jdbc:postgresql://${host}:${port}/${database}`, user, password];
    expectReport(await run('java', ['-cp', JDBC_DRIVER, projectPath('test/wire/clients/Jdbc.java'), ...login]));
  });
});

describeWithTools(['psql'], 'psql', () => {
  const printed = async (script: string) => {
    const { stdout, stderr } = await psql(server.url, script);
    expect(stderr).toBe('');
    return stdout;
  };

  test('describes arrays, their privileges and the array functions', async () => {
    expect(await printed('\\dt')).toBe('public|notes|table|orthant\npublic|sea|table|orthant\n');
    expect(await printed('\\d')).toContain('public|sea|table');
    expect(await printed('\\d sea')).toMatch(/^time\|timestamp without time zone\|.*\nlat\|.*\nlon\|.*\nsst\|real/);
    expect(await printed('\\d+ sea')).toContain('degC');
    expect(await printed('\\df')).toContain('mda|window_agg|');
    expect(await printed('GRANT SELECT ON sea TO PUBLIC; \\dp sea')).toContain('=r/orthant');
  });

  test('copies both ways, and streams by a cursor', async () => {
    const file = join(server.filesFolder, 'sea.csv');
    await printed(`\\copy sea TO '${file}' csv header`);
    expect(readFileSync(file, 'utf8').split('\n')).toHaveLength(60_002);
    const back = `BEGIN; CREATE TABLE back (time timestamp, lat float8, lon float8, sst real, PRIMARY KEY (time, lat, lon)) USING mdarray;
      \\copy back FROM '${file}' csv header
      SELECT count(*) FROM back JOIN sea USING (time, lat, lon, sst); ROLLBACK`;
    expect(await printed(back)).toContain('COPY 60000\n60000\n');
    expect((await printed('\\set FETCH_COUNT 7000\nSELECT * FROM sea')).split('\n')).toHaveLength(60_001);
  });

  test('writes in a transaction, and goes on after an error', async () => {
    const script = `\\unset ON_ERROR_STOP
      \\set ON_ERROR_ROLLBACK on
      \\set low 4
      BEGIN; INSERT INTO notes VALUES ('psql', 1, 1.5);
      SELECT lat, nothing FROM subset(sea, lat = :low, lon = 0);
      INSERT INTO notes VALUES ('psql', 2, 2.5); COMMIT;
      SELECT sum(v) FROM notes WHERE writer = 'psql'`;
    const { stdout, stderr } = await psql(server.url, script);
    expect(stdout).toMatch(/COMMIT\n4\n$/);
    expect(stderr).toMatch(/column "lat" does not exist\nLINE 1: SELECT lat.*\n {15}\^/);
  });
});
