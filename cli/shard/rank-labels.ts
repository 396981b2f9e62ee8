import { requireShardType } from '../../sql/sharded-table.ts';
import type { Sharding } from './sharding.ts';

/** Has the host order some labels, which are text, as values of the dimension's type. */
export async function rankLabels(
  { client, table, dimension }: Sharding,
  labels: readonly (string | null)[],
): Promise<(label: string | null) => number> {
  const type = requireShardType(table.columns.find(({ name }) => name === dimension)?.type ?? '');
  const { rows } = await client.query<{ label: string | null; rank: number }>(
    `SELECT label, rank() OVER (ORDER BY label::${type})::int FROM unnest($1::text[]) label`,
    [labels],
  );
  return (label) => rows.find((row) => row.label === label)?.rank ?? 0;
}
