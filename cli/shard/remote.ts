import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { connectToUrl, urlParameters, withoutPassword } from '../../sql/host/postgres-url.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import { describeTable, type TableDescription } from './describe-table.ts';

/** A server that is to be a shard. */
export interface Remote {
  readonly name: string;
  readonly client: pg.Client;
  readonly address: Omit<Shard, 'from'>;
  readonly table: TableDescription | null;
}

/** Makes labels read the same on every server. */
export const PLAIN_VALUES = `SET DateStyle = ISO; SET TimeZone = 'UTC'; SET extra_float_digits = 1`;

export async function connectRemote(url: string, table: string): Promise<Remote> {
  const { client, login } = await connectToUrl(url);
  const { ssl: _, ...address } = login;
  const [sslmode, sslrootcert] = ['sslmode', 'sslrootcert'].map((name) => urlParameters(url).get(name) ?? undefined);
  const name = withoutPassword(url);
  await client.query(PLAIN_VALUES);
  const found = await describeTable(client, table);
  if (found && found.kind !== 'array' && found.kind !== 'view') {
    throw new DatabaseError('42809', `"${table}" on ${name} is neither an array nor a view`);
  }
  return { name, client, address: { ...address, sslmode, sslrootcert }, table: found };
}
