import type pg from 'pg';
import { DatabaseError } from '../codecs/database-error.ts';
import { SERVER_PREFIX } from './sharded-table.ts';

/** Every schema that the migrations make. */
export const OWN_SCHEMAS = ['mda', 'mda_catalog', 'mda_link', 'mda_private'];

/** The user's objects that go if the catalog does: the arrays, and whatever uses an array or an array function. */
const DEPENDENTS = `
  WITH RECURSIVE doomed(class, object) AS (
    SELECT 'pg_namespace'::regclass::oid, oid FROM pg_namespace WHERE nspname = ANY ($1)
    UNION SELECT 'pg_am'::regclass, oid FROM pg_am WHERE amname = 'mdarray'
    UNION SELECT 'pg_foreign_server'::regclass, oid FROM pg_foreign_server WHERE starts_with(srvname, '${SERVER_PREFIX}')
    UNION
    SELECT coalesce(owner.refclassid, d.classid), coalesce(owner.refobjid, d.objid)
    FROM doomed JOIN pg_depend d ON (d.refclassid, d.refobjid) = (class, object) AND d.classid <> 'pg_extension'::regclass
    LEFT JOIN pg_depend owner ON (owner.classid, owner.objid, owner.deptype) = (d.classid, d.objid, 'i')
      AND d.classid = 'pg_rewrite'::regclass
    WHERE NOT EXISTS (SELECT FROM pg_depend e WHERE (e.classid, e.objid, e.deptype) = (d.classid, d.objid, 'e')))
  SELECT type || ' ' || identity AS name FROM doomed, pg_identify_object(class, object, 0)
  WHERE schema <> ALL ($1) AND schema <> 'pg_toast' AND type NOT IN ('type', 'index', 'table constraint') ORDER BY 1`;

const REMOVE = `
  DO $$
  DECLARE
    server name;
  BEGIN
    FOR server IN SELECT srvname FROM pg_foreign_server WHERE srvname = 'mda_engine' OR starts_with(srvname, '${SERVER_PREFIX}') LOOP
      EXECUTE format('DROP SERVER %I CASCADE', server);
    END LOOP;
    -- The user may have come to use the postgres_fdw that Orthant installed.
    IF EXISTS (SELECT FROM pg_extension WHERE extname = 'postgres_fdw' AND extnamespace = 'mda_private'::regnamespace)
      AND EXISTS (SELECT FROM pg_foreign_server JOIN pg_foreign_data_wrapper w ON w.oid = srvfdw WHERE fdwname = 'postgres_fdw')
    THEN
      ALTER EXTENSION postgres_fdw SET SCHEMA public;
    END IF;
  END $$;
  DROP SCHEMA IF EXISTS ${OWN_SCHEMAS.join(', ')} CASCADE;
  DROP ACCESS METHOD IF EXISTS mdarray CASCADE;
  DO $$ BEGIN
    DROP ROLE IF EXISTS mda_files;
  EXCEPTION WHEN dependent_objects_still_exist THEN
    RAISE NOTICE 'the role mda_files stays, as another database uses it';
  END $$`;

/**
 * Removes the catalog from an outside host, in one transaction. It refuses to take anything of the user's with it
 * unless `cascade` is set, and gives what it took.
 */
export async function uninstall(client: pg.Client, cascade: boolean): Promise<string[]> {
  await client.query('BEGIN; SET LOCAL search_path = pg_catalog; SET LOCAL client_min_messages = warning');
  if ((await client.query(`SELECT WHERE to_regclass('mda_private.instance') IS NOT NULL`)).rowCount === 0) {
    throw new DatabaseError('42704', `Orthant is not installed in the database "${client.database}"`);
  }
  const dependents = (await client.query<{ name: string }>(DEPENDENTS, [OWN_SCHEMAS])).rows.map(({ name }) => name);
  if (dependents.length > 0 && !cascade) {
    throw new DatabaseError('2BP01', 'the database still has arrays, or objects that use Orthant', {
      detail: dependents.join('\n'),
      hint: 'Export and drop them first, or add --cascade to drop them now.',
    });
  }
  const triggers = await client.query<{ statement: string }>(
    `SELECT format('DROP EVENT TRIGGER %I', evtname) AS statement FROM pg_event_trigger JOIN pg_proc p ON p.oid = evtfoid
     WHERE pronamespace = 'mda_private'::regnamespace`,
  );
  for (const { statement } of triggers.rows) await client.query(statement);
  await client.query(`${REMOVE}; COMMIT`);
  return dependents;
}
