import { type Command, UsageError } from '../command.ts';
import { withSession } from '../session.ts';
import { connectRemote, type Remote } from '../shard/remote.ts';
import { shardTable } from '../shard/shard-table.ts';

export const command: Command = {
  summary: 'Spread an array over other Orthant servers, or join the arrays or views that they hold into one table',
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
        await shardTable(session, table, remotes, invocation.flags);
      } finally {
        hangUp();
      }
    });
  },
};
