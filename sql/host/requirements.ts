import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { OWN_SCHEMAS } from '../uninstall.ts';

const OLDEST_MAJOR = 15;

interface Facts {
  readonly major: number;
  readonly superuser: boolean;
  readonly standby: boolean;
  readonly encoding: string;
  readonly absent: string[];
  readonly taken: string[];
}

/** Names everything at once that keeps a PostgreSQL from being the host. It changes nothing. */
export async function checkRequirements(client: pg.Client): Promise<void> {
  await client.query('SET search_path = pg_catalog');
  const { rows } = await client.query<Facts>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major,
      current_setting('is_superuser')::boolean AS superuser,
      pg_is_in_recovery() AS standby,
      current_setting('server_encoding') AS encoding,
      ARRAY(SELECT unnest('{dblink,postgres_fdw}'::text[]) EXCEPT SELECT name FROM pg_available_extensions) AS absent,
      ARRAY(SELECT nspname::text FROM pg_namespace WHERE nspname = ANY ($1) AND NOT EXISTS (
        SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE n.nspname = 'mda_private' AND relname = 'kysely_migration' AND pg_has_role(n.nspowner, 'USAGE')
          AND (SELECT rolsuper FROM pg_roles WHERE oid = n.nspowner))) AS taken`,
    [OWN_SCHEMAS],
  );
  const { major, superuser, standby, encoding, absent, taken } = rows[0];
  const faults = [
    !superuser &&
      `The role "${client.user}" lacks SUPERUSER, which it takes to create the access method mdarray, the event ` +
        'triggers that guard arrays, and the dblink functions and postgres_fdw server that reach the engine.',
    major < OLDEST_MAJOR && `It is version ${major}, and Orthant needs ${OLDEST_MAJOR} or later.`,
    standby && 'It is a read-only standby.',
    encoding !== 'UTF8' && `The database's encoding is ${encoding}, not UTF8.`,
    absent.length > 0 && `It lacks the files of ${absent.join(' and ')}: install PostgreSQL's contrib package.`,
    superuser && taken.length > 0 && `It has schemas of its own with names that Orthant needs: ${taken.join(', ')}.`,
  ].filter(Boolean);
  if (faults.length === 0) return;
  throw new DatabaseError(superuser ? '55000' : '42501', `the database "${client.database}" cannot be the host`, {
    detail: faults.join('\n'),
    hint: 'Nothing was changed. Where you cannot alter that, attach the arrays with postgres_fdw: see "orthant fdw".',
  });
}
