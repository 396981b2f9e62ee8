import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';

/** Options given at connection win over any that a client has set on the database or the role. */
const OPTIONS = [
  'search_path=pg_catalog',
  'default_transaction_read_only=off',
  'default_transaction_isolation=read\\ committed',
  'statement_timeout=0',
  'lock_timeout=0',
  'idle_in_transaction_session_timeout=0',
  'idle_session_timeout=0',
  'standard_conforming_strings=on',
  'DateStyle=ISO',
];

export function openAdminPool(config: pg.ClientConfig): Kysely<unknown> {
  const options = OPTIONS.map((option) => `-c ${option}`).join(' ');
  const pool = new pg.Pool({
    ...config,
    options,
    application_name: 'orthant',
    max: 4,
    connectionTimeoutMillis: 30_000,
  });
  // When the host dies, the query that is running fails by itself, and the pool replaces the connection.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}
