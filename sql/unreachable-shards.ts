import { type Kysely, sql } from 'kysely';
import { isListening } from './host/is-listening.ts';
import { SERVER_PREFIX } from './sharded-table.ts';

const PATIENCE_MS = 2000;

/** The addresses of the shards that take no connection now. */
export async function unreachableShards(admin: Kysely<unknown>): Promise<string[]> {
  const { rows } = await sql<{ host: string; port: string }>`
    SELECT DISTINCT host.option_value AS host, port.option_value AS port
    FROM pg_foreign_server s JOIN pg_foreign_table ON ftserver = s.oid,
      pg_options_to_table(srvoptions) host, pg_options_to_table(srvoptions) port
    WHERE starts_with(srvname, ${SERVER_PREFIX}) AND host.option_name = 'host' AND port.option_name = 'port'
    ORDER BY 1, 2
  `.execute(admin);
  const patience = AbortSignal.timeout(PATIENCE_MS);
  const answers = await Promise.all(rows.map(({ host, port }) => isListening({ host, port: Number(port) }, patience)));
  return rows.filter((_, at) => !answers[at]).map(({ host, port }) => `${host}:${port}`);
}
