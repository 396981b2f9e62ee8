import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import type { TableDescription } from './describe-table.ts';
import { rankLabels } from './rank-labels.ts';
import type { Remote } from './remote.ts';

interface Extent {
  readonly remote: Remote;
  readonly lowest: string | null;
  readonly highest: string | null;
}

/**
 * Gives the ranges of arrays that are on their shards already: at `cuts`, or where each array starts. PostgreSQL
 * takes a foreign partition's range on trust, so a label outside it would give wrong answers.
 */
export async function rangesOfArrays(
  client: pg.Client,
  table: TableDescription,
  dimension: string,
  remotes: readonly Remote[],
  cuts: readonly string[] | undefined,
): Promise<Shard[]> {
  let extents = await Promise.all(remotes.map((remote) => extentOf(remote, table, dimension)));
  const labels = [...extents.flatMap(({ lowest, highest }) => [lowest, highest]), ...(cuts ?? [])];
  const ranks = await rankLabels(client, table, dimension, labels);
  if (!cuts) {
    const empty = extents.find(({ lowest }) => lowest === null);
    if (empty) {
      throw new DatabaseError('22023', `the array on ${empty.remote.name} is empty, so it shows no range`, {
        hint: 'Give the first label of each shard but the first, with --at.',
      });
    }
    extents = extents.toSorted((a, b) => ranks(a.lowest) - ranks(b.lowest));
  }
  const starts = [null, ...(cuts ?? extents.slice(1).map(({ lowest }) => lowest))];
  return extents.map(({ remote, lowest, highest }, at) => {
    const [from, to = null] = starts.slice(at);
    if (
      lowest !== null &&
      ((from !== null && ranks(lowest) < ranks(from)) || (to !== null && ranks(highest) >= ranks(to)))
    ) {
      throw new DatabaseError(
        '23514',
        `the array on ${remote.name} reaches into another shard's range of "${dimension}"`,
        {
          detail: `It holds ${lowest} to ${highest}; its range would be from ${from ?? 'the lowest'} to below ${to ?? 'the highest'}.`,
          hint: 'Name the dimension along which the arrays differ, with --by.',
        },
      );
    }
    return { ...remote.address, from };
  });
}

async function extentOf(remote: Remote, table: TableDescription, dimension: string): Promise<Extent> {
  const shape = (of: TableDescription | null): string => JSON.stringify([of?.schema, of?.columns, of?.dimensions]);
  if (shape(remote.table) !== shape(table)) {
    const fault = remote.table ? 'has other columns than on the other servers' : 'does not exist';
    throw new DatabaseError(remote.table ? '42804' : '42P01', `on ${remote.name}, the array "${table.name}" ${fault}`);
  }
  const column = quoteIdentifier(dimension);
  const { rows } = await remote.client.query<Omit<Extent, 'remote'>>(
    `SELECT min(${column})::text AS lowest, max(${column})::text AS highest FROM ${table.sql}`,
  );
  return { remote, ...rows[0] };
}
