import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import type { TableDescription } from './describe-table.ts';
import { rankLabels } from './rank-labels.ts';
import type { Remote } from './remote.ts';
import { cutsNeeded, rangesBetween, type Sharding } from './sharding.ts';

interface Extent {
  readonly remote: Remote;
  readonly lowest: string | null;
  readonly highest: string | null;
}

/**
 * Gives the shards for arrays or views that are on them already, cut at `cuts` or where each starts. PostgreSQL takes
 * a foreign partition's range on trust, so a label outside it would give wrong answers.
 */
export async function joinArrays(sharding: Sharding): Promise<Shard[]> {
  const { table, dimension, remotes, cuts } = sharding;
  let extents = await Promise.all(remotes.map((remote) => extentOf(remote, table, dimension)));
  const labels = extents.flatMap(({ lowest, highest }) => [lowest, highest]);
  const rank = await rankLabels(sharding, [...labels, ...(cuts ?? [])]);
  if (!cuts) {
    const empty = extents.find(({ lowest }) => lowest === null);
    if (empty) throw cutsNeeded(`"${table.name}" on ${empty.remote.name} is empty, so it shows no range`);
    extents = extents.toSorted((a, b) => rank(a.lowest) - rank(b.lowest));
  }
  const ranges = rangesBetween(cuts ?? extents.slice(1).map(({ lowest }) => lowest));
  return extents.map(({ remote, lowest, highest }, at) => {
    const { from, to } = ranges[at];
    const strays = (from !== null && rank(lowest) < rank(from)) || (to !== null && rank(highest) >= rank(to));
    if (lowest === null || !strays) return { ...remote.address, from };
    const message = `"${table.name}" on ${remote.name} reaches into another shard's range of "${dimension}"`;
    throw new DatabaseError('23514', message, {
      detail: `It holds ${lowest} to ${highest}; its range would be from ${from ?? 'the lowest'} to below ${to ?? 'the highest'}.`,
      hint: 'Name the dimension along which the arrays differ, with --by.',
    });
  });
}

async function extentOf(remote: Remote, table: TableDescription, dimension: string): Promise<Extent> {
  const shape = (of: TableDescription | null): string => JSON.stringify([of?.schema, of?.columns, of?.dimensions]);
  if (shape(remote.table) !== shape(table)) {
    const fault = remote.table ? 'has other columns than on the other servers' : 'does not exist';
    throw new DatabaseError(remote.table ? '42804' : '42P01', `on ${remote.name}, "${table.name}" ${fault}`);
  }
  const column = quoteIdentifier(dimension);
  const { rows } = await remote.client.query<Omit<Extent, 'remote'>>(
    `SELECT min(${column})::text AS lowest, max(${column})::text AS highest FROM ${table.sql}`,
  );
  return { remote, ...rows[0] };
}
