import { join, resolve } from 'node:path';
import type { Invocation } from '../command.ts';
import { DEMO_QUERIES } from '../demo.ts';
import { say } from '../output/say.ts';
import { shellWord } from '../output/shell-word.ts';
import { type Endpoint, urlOf } from '../server/endpoint.ts';

/** The password is shown only on a terminal, so that it stays out of logs. */
export function announce(endpoint: Endpoint, embedded: boolean, { flags, data }: Invocation): void {
  const supplied = Boolean(process.env.ORTHANT_PASSWORD) || !embedded;
  const bare = urlOf({ ...endpoint, password: '' });
  console.log(`ready: ${process.stdout.isTTY && !supplied ? urlOf(endpoint) : bare}`);
  const folder = resolve(data);
  let psql = `psql ${shellWord(urlOf(endpoint))}`;
  if (supplied) {
    const orthant = [process.execPath, process.argv[1], 'url', '--data', folder].map(shellWord).join(' ');
    psql = `psql "$(${orthant})"`;
  } else if (!process.stdout.isTTY || !process.stderr.isTTY) {
    psql = `PGPASSWORD="$(cat ${shellWord(join(folder, 'password'))})" psql ${shellWord(bare)}`;
  }
  say(`\nConnect with:\n  ${psql}`);
  if (flags.has('demo'))
    say(`\nThe table "ocean" is synthetic. Try:\n${DEMO_QUERIES.map((query) => `  ${query}`).join('\n')}`);
  say('\nCtrl-C stops the server.');
}
