import { lockCatalog } from '../../sql/host/outside-host.ts';
import { connectToUrl } from '../../sql/host/postgres-url.ts';
import { uninstall } from '../../sql/uninstall.ts';
import { type Command, UsageError } from '../command.ts';
import { say } from '../output/say.ts';
import { outsideHostOf, readMarker } from '../server/data-folder.ts';

export const command: Command = {
  summary: 'Remove from your own PostgreSQL all that "serve --postgres" put there',
  operands: { usage: '', least: 0, most: 0 },
  flags: {
    postgres: { value: 'URL', help: 'The database (default: the one that the data folder was used with)' },
    cascade: { help: 'Also drop the arrays, and the views and functions that use them' },
  },
  examples: ['orthant uninstall --postgres postgresql://postgres@localhost/gis'],
  async run({ flags, data }) {
    const url = flags.text('postgres') ?? outsideHostOf(readMarker(data));
    if (!url) throw new UsageError('name the database with --postgres URL');
    const { client } = await connectToUrl(url);
    try {
      await lockCatalog(client);
      for (const name of await uninstall(client, flags.has('cascade'))) say(`dropped ${name}`);
      say(`Orthant is removed from the database "${client.database}". Its data folder is of no more use: delete it.`);
    } finally {
      await client.end();
    }
  },
};
