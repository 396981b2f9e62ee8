import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import { type Command, type Flags, UsageError } from '../command.ts';
import { say } from '../output/say.ts';
import { type Session, withSession } from '../session.ts';
import { describeTable, type TableDescription } from '../shard/describe-table.ts';
import { rangesOfArrays } from '../shard/ranges-of-arrays.ts';
import { rankLabels } from '../shard/rank-labels.ts';
import { connectRemote, PLAIN_VALUES, type Remote } from '../shard/remote.ts';
import { spreadArray } from '../shard/spread-array.ts';

export const command: Command = {
  summary: 'Spread an array over other Orthant servers, or join the arrays that they hold into one table',
  operands: { usage: 'TABLE URL...', least: 2, most: Number.POSITIVE_INFINITY },
  flags: {
    by: { value: 'DIMENSION', help: 'Each shard holds a range of this dimension (default: the first)' },
    at: { value: 'LABEL', repeats: true, help: 'Where each shard after the first starts (default: from the data)' },
  },
  examples: [
    'orthant shard ocean postgresql://orthant:PASSWORD@a:5433/orthant postgresql://orthant:PASSWORD@b:5433/orthant',
    'orthant shard ocean --by time --at 2025-01-01 "$(orthant url --data a)" "$(orthant url --data b)"',
  ],
  async run(invocation) {
    const [table, ...urls] = invocation.operands;
    if ((invocation.flags.list('at')?.length ?? urls.length - 1) !== urls.length - 1) {
      throw new UsageError(`give --at once for each shard after the first: ${urls.length - 1} times`);
    }
    await withSession(invocation, async (session) => {
      const remotes: Remote[] = [];
      const hangUp = (): void => {
        for (const { client } of remotes) client.connection.stream.destroy();
      };
      invocation.signal.addEventListener('abort', hangUp);
      try {
        for (const url of urls) remotes.push(await connectRemote(url, table));
        await shard(session, table, remotes, invocation.flags);
      } finally {
        hangUp();
      }
    });
  },
};

async function shard(session: Session, name: string, remotes: readonly Remote[], flags: Flags): Promise<void> {
  const { client, control } = session;
  await client.query(PLAIN_VALUES);
  const local = await describeTable(client, name);
  const table = chooseTable(name, local, remotes);
  const dimension = flags.text('by') ?? table.dimensions[0];
  if (!table.dimensions.includes(dimension)) {
    throw new DatabaseError('42703', `"${name}" has no dimension "${dimension}"`, {
      hint: `Its dimensions are ${table.dimensions.join(', ')}.`,
    });
  }
  const cuts = flags.list('at');
  const rank = await rankLabels(client, table, dimension, cuts ?? []);
  if (cuts?.some((cut, at) => at > 0 && rank(cut) <= rank(cuts[at - 1])))
    throw new UsageError('the labels of --at must ascend');

  let shards: Shard[];
  if (table === local) {
    const kept = `${table.name.slice(0, 53)}_unsharded`;
    await client.query('BEGIN');
    await client.query(`LOCK TABLE ${table.sql} IN EXCLUSIVE MODE`);
    if (await describeTable(client, `${quoteIdentifier(table.schema)}.${quoteIdentifier(kept)}`)) {
      throw new DatabaseError('42P07', `table "${kept}" already exists`, {
        hint: 'The local array is to take that name.',
      });
    }
    shards = await spreadArray(client, table, dimension, remotes, cuts);
    await client.query(`ALTER TABLE ${table.sql} RENAME TO ${quoteIdentifier(kept)}`);
    await client.query('COMMIT');
    say(`the local array, with its grants and views, is now "${kept}": drop it when you no longer need it`);
  } else shards = await rangesOfArrays(client, table, dimension, remotes, cuts);

  const { schema, columns } = table;
  await control.ask({
    kind: 'shard',
    table: { schema, name: table.name, owner: control.endpoint.user, columns, dimension, shards },
  });
  for (const { host, port, from } of shards)
    say(`${table.name}: ${host}:${port} holds ${dimension} from ${from ?? 'the lowest'}`);
}

/** The array that gives the columns: the local one if it is to be spread, else the first shard's. */
function chooseTable(name: string, local: TableDescription | null, remotes: readonly Remote[]): TableDescription {
  const holder = remotes.find(({ table }) => table !== null);
  if (local?.kind === 'other') throw new DatabaseError('42809', `"${name}" is not an array`);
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
