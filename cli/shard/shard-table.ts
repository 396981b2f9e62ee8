import { DatabaseError } from '../../codecs/database-error.ts';
import { type Flags, UsageError } from '../command.ts';
import { say } from '../output/say.ts';
import type { Session } from '../session.ts';
import { describeTable, type TableDescription } from './describe-table.ts';
import { joinArrays } from './join-arrays.ts';
import { rankLabels } from './rank-labels.ts';
import { PLAIN_VALUES, type Remote } from './remote.ts';
import { spreadArray } from './spread-array.ts';

/** Makes `name` a sharded table over `remotes`. `flags` are those of `orthant shard`. */
export async function shardTable(
  session: Session,
  name: string,
  remotes: readonly Remote[],
  flags: Flags,
): Promise<void> {
  const { client, control } = session;
  await client.query(PLAIN_VALUES);
  const local = await describeTable(client, name);
  const table = chooseTable(name, local, remotes);
  const dimension = chooseDimension(table, flags.text('by') ?? local?.partitionedBy);
  const cuts = flags.list('at');
  const sharding = { client, table, dimension, remotes, cuts };
  const rank = await rankLabels(sharding, cuts ?? []);
  if (cuts?.some((cut, at) => at > 0 && rank(cut) <= rank(cuts[at - 1]))) {
    throw new UsageError('the labels of --at must ascend');
  }
  const shards = await (table === local ? spreadArray(sharding) : joinArrays(sharding));
  const { schema, columns } = table;
  await control.ask({
    kind: 'shard',
    table: { schema, name: table.name, owner: control.endpoint.user, columns, dimension, shards },
  });
  for (const { host, port, from } of shards) {
    say(`${table.name}: ${host}:${port} holds ${dimension} from ${from ?? 'the lowest'}`);
  }
}

/** The array that gives the columns: the local one if it is to be spread, else the first shard's. */
function chooseTable(name: string, local: TableDescription | null, remotes: readonly Remote[]): TableDescription {
  const holder = remotes.find(({ table }) => table !== null);
  if (local?.kind === 'other' || local?.kind === 'view') throw new DatabaseError('42809', `"${name}" is not an array`);
  if (local?.kind === 'array' && holder) {
    throw new DatabaseError('42P07', `"${name}" exists both here and on ${holder.name}`, {
      hint: 'To spread the local array, drop that one. To use those on the shards, rename the local one.',
    });
  }
  const table = local?.kind === 'array' ? local : holder?.table;
  if (table) return table;
  throw new DatabaseError('42P01', `there is no array "${name}", here or on the shards`, {
    hint: 'Create or import it here to spread it, or import a part of it on each shard.',
  });
}

function chooseDimension(
  { name, kind, columns, dimensions }: TableDescription,
  given: string | null | undefined,
): string {
  if (kind === 'view' && !given) throw new UsageError(`"${name}" is a view: name its shards' dimension with --by`);
  const choices = kind === 'view' ? columns.map((column) => column.name) : dimensions;
  const dimension = given ?? choices[0];
  if (choices.includes(dimension)) return dimension;
  throw new DatabaseError('42703', `"${name}" has no dimension "${dimension}"`, {
    hint: `Give --by one of ${choices.join(', ')}.`,
  });
}
