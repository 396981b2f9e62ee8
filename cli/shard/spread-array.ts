import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import { counted } from '../output/counted.ts';
import { say } from '../output/say.ts';
import { copyRows } from './copy-rows.ts';
import { describeTable } from './describe-table.ts';
import type { Remote } from './remote.ts';
import { cutsNeeded, type Range, rangesBetween, type Sharding } from './sharding.ts';

/**
 * Copies a range of a local array to a new array on each shard, and renames the local one. None commits until all have
 * their cells.
 */
export async function spreadArray(sharding: Sharding): Promise<Shard[]> {
  const { client, table, remotes, cuts } = sharding;
  const kept = `${table.name.slice(0, 53)}_unsharded`;
  await client.query('BEGIN');
  await client.query(`LOCK TABLE ${table.sql} IN EXCLUSIVE MODE`);
  if (await describeTable(client, `${quoteIdentifier(table.schema)}.${quoteIdentifier(kept)}`)) {
    throw new DatabaseError('42P07', `table "${kept}" already exists`, {
      hint: 'The local array is to take that name.',
    });
  }
  const ranges = rangesBetween(cuts ?? (await evenCuts(sharding)));
  for (const [at, remote] of remotes.entries()) await fillShard(sharding, remote, ranges[at]);
  await client.query(`ALTER TABLE ${table.sql} RENAME TO ${quoteIdentifier(kept)}`);
  for (const remote of remotes) await remote.client.query('COMMIT');
  await client.query('COMMIT');
  say(`the local array, with its grants and views, is now "${kept}": drop it when you no longer need it`);
  return remotes.map(({ address }, at) => ({ ...address, from: ranges[at].from }));
}

/** Leaves the shard's transaction open. */
async function fillShard({ client, table, dimension }: Sharding, remote: Remote, { from, to }: Range): Promise<void> {
  const columns = table.columns.map(({ name, type }) => `${quoteIdentifier(name)} ${type}`);
  await remote.client.query('BEGIN');
  if (table.schema !== 'public')
    await remote.client.query(`CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(table.schema)}`);
  await remote.client.query(
    `CREATE TABLE ${table.sql} (${columns.join(', ')}, PRIMARY KEY (${table.dimensions.map(quoteIdentifier)})) USING mdarray`,
  );
  const bound = (operator: string, label: string | null): string =>
    label === null ? 'true' : `${quoteIdentifier(dimension)} ${operator} ${quoteLiteral(label)}`;
  const cells = `SELECT * FROM ${table.sql} WHERE ${bound('>=', from)} AND ${bound('<', to)}`;
  say(`${remote.name}: copied ${counted(await copyRows(client, cells, remote.client, table.sql), 'cell')}`);
}

/** Gives each shard as many labels as the others. */
async function evenCuts({ client, table, dimension, remotes }: Sharding): Promise<string[]> {
  const column = quoteIdentifier(dimension);
  const { rows } = await client.query<{ start: string }>(`
    SELECT min(label)::text AS start
    FROM (SELECT ${column} AS label, ntile(${remotes.length}) OVER (ORDER BY ${column}) AS shard FROM ${table.sql} GROUP BY 1) labels
    GROUP BY shard ORDER BY shard`);
  if (rows.length < remotes.length) throw cutsNeeded(`${column} has fewer labels than there are shards`);
  return rows.slice(1).map(({ start }) => start);
}
