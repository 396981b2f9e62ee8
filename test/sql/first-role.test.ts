import { expect, it } from 'vitest';
import { useServer } from '../support/server.ts';

const server = useServer();

it('is no superuser, but makes roles and uses files', async () => {
  const rights = `SELECT rolsuper, rolcreaterole, rolcreatedb, pg_has_role('mda_files', 'USAGE') FROM pg_roles WHERE rolname = user`;
  expect(await server.rows(rights)).toEqual([[false, true, false, true]]);
  const other = await server.connectAsNewRole('other');
  expect(await other.rows(rights)).toEqual([[false, false, false, false]]);
  await server.query('GRANT mda_files TO other');
  expect(await other.rows(rights)).toEqual([[false, false, false, true]]);
});

it('makes tables in public, and sees the array functions', async () => {
  await server.query('CREATE SCHEMA mine; CREATE TABLE t (x int)');
  expect(await server.value('SELECT current_schemas(false)::text')).toBe('{public,mda}');
});

it.each([
  'SELECT * FROM mda_private.instance',
  'SET ROLE orthant_host',
  'GRANT orthant_host TO orthant',
  'GRANT pg_read_server_files TO orthant',
  "ALTER ROLE orthant_host PASSWORD 'mine'",
  'ALTER DATABASE orthant SET search_path = public',
  'CREATE FUNCTION mda.f() RETURNS int RETURN 1',
])('may not: %s', async (statement) => {
  expect((await server.error(statement)).code).toBe('42501');
});
