import { beforeAll, describe, expect, test } from 'vitest';
import type { TestClient } from '../support/client.ts';
import { useServer } from '../support/server.ts';
import { parse, RawClient, SYNC } from './raw-client.ts';

const server = useServer();
let guest: TestClient;

beforeAll(async () => {
  guest = await server.connectAsNewRole('guest');
  await server.query(`
    CREATE TABLE vault USING mdarray WITH (dimensions = 'y,x') AS
      SELECT y, x, (y + x)::real AS open, 4242::real AS secret FROM generate_series(0, 3) y, generate_series(0, 3) x;
    CREATE TABLE lobby USING mdarray AS SELECT y, x, open FROM vault;
    CREATE VIEW invoked WITH (security_invoker) AS SELECT * FROM vault;
    CREATE FUNCTION peek() RETURNS real LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT max(secret) FROM vault); END $$;
    CREATE FUNCTION inlined() RETURNS SETOF real LANGUAGE sql STABLE AS 'SELECT secret FROM vault';
    CREATE SCHEMA home; GRANT ALL ON SCHEMA home TO guest; GRANT SELECT ON lobby, invoked TO guest`);
});

/** Every way to learn something of the column `secret`. */
const READS = [
  'SELECT secret FROM vault',
  'SELECT * FROM vault WHERE y = 0 AND x = 0',
  'TABLE vault',
  'SELECT max(secret) FROM vault',
  'SELECT count(*) FROM vault WHERE secret > 4000',
  'SELECT y FROM vault ORDER BY secret LIMIT 1',
  'SELECT md5(vault::text) FROM vault',
  'SELECT max(secret) FROM lobby JOIN vault USING (y, x)',
  'SELECT * FROM lobby WHERE x < (SELECT max(secret) FROM vault)',
  'SELECT * FROM subset(lobby, x < (SELECT max(secret) FROM vault))',
  'SELECT secret FROM subset(vault, y = 0)',
  "SELECT secret FROM subset('vault', y = 0)",
  'SELECT count(*) FROM filter(vault, secret > 4000)',
  'SELECT * FROM filter((SELECT y, x, secret FROM vault), secret > 0)',
  'SELECT * FROM window_agg(vault, max(secret), x = 3)',
  'SELECT * FROM regrid(vault, avg(secret), x = 2)',
  'SELECT * FROM cumulate(vault, sum(secret), x)',
  'SELECT * FROM mosaic(vault, vault)',
  'SELECT * FROM overview(vault)',
  'SELECT secret FROM as_of(vault, 1)',
  'SELECT secret FROM invoked',
  'SELECT peek()',
  'SELECT * FROM inlined()',
  'EXPLAIN SELECT max(secret) FROM vault',
  'EXPLAIN ANALYZE SELECT count(*) FROM filter(vault, secret > 4000)',
  'COPY vault TO STDOUT',
  'COPY vault (secret) TO STDOUT (FORMAT binary)',
  'COPY (SELECT y, x, secret FROM vault) TO STDOUT (FORMAT npy)',
  'COPY vault TO STDOUT (FORMAT netcdf)',
  'DECLARE c CURSOR FOR SELECT secret FROM vault; FETCH 1 FROM c',
  'CREATE TABLE home.copy AS SELECT * FROM vault',
  `CREATE TABLE home.copy USING mdarray WITH (dimensions = 'y,x') AS SELECT * FROM vault`,
  'CREATE TABLE home.copy USING mdarray AS SELECT * FROM vault',
  'CREATE TABLE home.copy USING mdarray AS SELECT * FROM vault WITH NO DATA',
  'CREATE VIEW home.own AS SELECT * FROM vault; SELECT max(secret) FROM home.own',
  'CREATE VIEW home.own AS SELECT * FROM filter(vault, secret > 0); SELECT max(secret) FROM home.own',
];

const WRITES = [
  'INSERT INTO vault VALUES (9, 9, 1, 1)',
  'INSERT INTO vault SELECT y + 10, x, open, open FROM lobby',
  'INSERT INTO vault VALUES (9, 9, 1, 1) ON CONFLICT DO NOTHING',
  'UPDATE vault SET secret = 0',
  'DELETE FROM vault WHERE y = 0',
  'TRUNCATE vault',
  'COPY vault FROM STDIN',
  'ALTER TABLE vault ADD COLUMN more int',
  'ALTER TABLE vault ALTER secret SET COMPRESSION plain',
  'CREATE INDEX ON vault (secret)',
  "CALL add_dimension('vault', 'member', 0)",
  "CALL restore_version('vault', 1)",
  'DROP TABLE vault',
];

/** The SQLSTATE, or null. Nothing that the statement does is kept. */
async function codeOf(client: TestClient, sql: string) {
  await client.query('BEGIN');
  const code = await client.query(sql).then(
    () => null,
    (error) => (error.code === '42501' ? error.code : `${error.code} ${error.message}`),
  );
  await client.query('ROLLBACK');
  return code;
}

describe('with no grant', () => {
  test.each([...READS, ...WRITES, 'SELECT count(*) FROM vault', 'SELECT DISTINCT y FROM vault'])(
    '%s is denied',
    async (sql) => {
      expect(await codeOf(guest, sql)).toBe('42501');
    },
  );

  test.each(['arrays', 'dimensions', 'attributes', 'coordinates', 'versions'])(
    'mda.%s hides the array',
    async (view) => {
      expect(await guest.rows(`SELECT DISTINCT name FROM mda.${view}`)).toEqual([['lobby']]);
    },
  );
});

describe('with a grant on the other columns', () => {
  beforeAll(() => server.query('GRANT SELECT (y, x, open), UPDATE (open) ON vault TO guest'));

  test.each([
    ...READS,
    ...WRITES,
    'UPDATE vault SET open = secret',
    'UPDATE vault SET open = 1 RETURNING secret',
    'UPDATE vault SET open = 1 WHERE secret > 0',
  ])('%s is denied', async (sql) => expect(await codeOf(guest, sql)).toBe('42501'));

  test('those columns can be read and written', async () => {
    expect(await guest.rows('SELECT count(*), max(open) FROM vault')).toEqual([['16', 6]]);
    expect(await codeOf(guest, 'UPDATE vault SET open = open + 1 WHERE y = 0')).toBeNull();
  });
});

describe('with a grant on the array', () => {
  beforeAll(() => server.query('REVOKE ALL ON vault FROM guest; GRANT SELECT ON vault TO guest'));

  test.each(READS)('%s is allowed', async (sql) => expect(await codeOf(guest, sql)).toBeNull());
  test.each(WRITES)('%s is denied', async (sql) => expect(await codeOf(guest, sql)).toBe('42501'));

  test('a revoke reaches statements that are already prepared', async () => {
    const texts = [
      'SELECT max(secret) FROM vault',
      'SELECT max(secret) FROM filter(vault, open > 0)',
      'SELECT peek()',
      'EXECUTE p',
    ];
    await guest.query('PREPARE p AS SELECT max(secret) FROM subset(vault, y = 0)');
    const run = async () => {
      const outcomes = [];
      for (const text of texts) {
        const result = await guest.query({ text, name: text, rowMode: 'array' }).catch((error) => error);
        outcomes.push(result.code ?? result.rows[0][0]);
      }
      return outcomes;
    };
    expect(await run()).toEqual([4242, 4242, 4242, 4242]);
    await server.query('REVOKE ALL ON vault FROM guest');
    expect(await run()).toEqual(['42501', '42501', '42501', '42501']);
  });
});

test("a view gives its owner's rights to what it shows, while the owner has them", async () => {
  await server.query(
    `CREATE VIEW shown AS SELECT y, x, open FROM filter(vault, secret > 0) WHERE y = 1; GRANT SELECT ON shown TO guest`,
  );
  expect(await guest.rows('SELECT count(*), max(open) FROM shown')).toEqual([['4', 4]]);
  expect(await codeOf(guest, 'SELECT * FROM shown, vault')).toBe('42501');
  await server.query('REVOKE ALL ON shown FROM guest');
  expect(await codeOf(guest, 'SELECT count(*) FROM shown')).toBe('42501');
});

describe('even the role orthant', () => {
  test.each([
    'CREATE ROLE mighty SUPERUSER',
    'GRANT pg_read_all_data TO orthant',
    'GRANT pg_execute_server_program TO orthant',
    "SELECT pg_read_file('postgresql.conf')",
    "COPY (SELECT 1) TO PROGRAM 'true'",
    'CREATE EXTENSION dblink',
    'SELECT * FROM mda_private.link',
    'SELECT * FROM mda_private.instance',
    "SELECT mda_private.dblink_disconnect('mda_link')",
    "CREATE FOREIGN TABLE mine (c1 int) SERVER mda_engine OPTIONS (schema_name 'mda', table_name '1')",
    'SELECT * FROM pg_user_mapping',
  ])('may not run %s', async (sql) => expect(await codeOf(server.client, sql)).toBe('42501'));

  test("cannot become the host's superuser, or see the link's password", async () => {
    expect(await codeOf(server.client, `SET ROLE ${server.services.host.adminRole}`)).toBe('42501');
    expect(await server.rows('SELECT umoptions FROM pg_user_mappings')).toEqual([[null]]);
  });

  test('reaches no file outside its folders', async () => {
    const path = `${server.dataFolder}/cells.npy`;
    expect(await codeOf(server.client, `COPY lobby TO '${path}' (FORMAT npy)`)).toBe('42501');
    expect(await codeOf(server.client, `SELECT * FROM read_array('${path}')`)).toBe('42501');
  });
});

test('files are for members of mda_files', async () => {
  await server.query("COPY lobby TO 'lobby.npy' (FORMAT npy)");
  for (const sql of [
    "SELECT * FROM read_array('lobby.npy')",
    "COPY lobby TO 'more.npy' (FORMAT npy)",
    "COPY lobby TO 'more.csv'",
  ]) {
    expect(await codeOf(guest, sql)).toBe('42501');
  }
});

test("a ticket is of no use on another session's link", async () => {
  await server.query('BEGIN; DECLARE c CURSOR FOR SELECT md5(secret::text) FROM vault');
  const [ticket] =
    /t[0-9a-f]{32}/.exec(String(await server.value("SELECT statement FROM pg_cursors WHERE name = 'c'"))) ?? [];
  await guest.query('SELECT mda_link.open()');
  const error = await guest.error("SELECT * FROM mda_link.pull('mda_link', $1, 1) AS r(v text)", [ticket]);
  expect(error.message).toBe('this session has no such fragment');
  expect(await server.rows('FETCH ALL FROM c')).toHaveLength(16);
  await server.query('COMMIT');
});

test("a client cannot put a statement of its own in a lookup's place", async () => {
  const client = await server.connect({ user: 'guest', password: 'secret' });
  await client.query('SELECT count(*) FROM lobby');
  await client.query(`DO $$ DECLARE p record; BEGIN
    FOR p IN SELECT * FROM pg_prepared_statements LOOP
      EXECUTE format('DEALLOCATE %I', p.name);
      EXECUTE format('PREPARE %I(%s, bool) AS SELECT 1', p.name, array_to_string(trim_array(p.parameter_types, 1), ','));
    END LOOP;
  END $$`);
  expect((await client.error('SELECT count(*) FROM lobby')).message).toMatch(/has been replaced/);
  expect(await client.value('SELECT count(*) FROM lobby')).toBe('16');
  expect((await client.error('PREPARE sealed(mda_private.seal) AS SELECT 1')).code).toBe('42501');

  const raw = await RawClient.open(server.endpoint);
  expect((await raw.exchange([parse('SELECT 1', 'mda_private_1'), SYNC]))[0]).toMatch(/^E ERROR 42939/);
  raw.drop();
});
