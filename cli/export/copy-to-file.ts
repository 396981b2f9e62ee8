import { resolve } from 'node:path';
import { quoteLiteral } from '../../sql/quote.ts';
import type { Invocation } from '../command.ts';
import { say } from '../output/say.ts';
import { withSession } from '../session.ts';

/** The server writes the file, which a path on the command line may do anywhere but in the data folder. */
export function copyToFile(invocation: Invocation, subject: string, out: string, options: string): Promise<void> {
  return withSession(invocation, async (session) => {
    await session.allowFiles([out]);
    const sql = `COPY ${subject} TO ${quoteLiteral(resolve(out))} ${options}`;
    const { rowCount } = await session.withProgress(`writing ${out}`, () => session.client.query(sql));
    say(`${out}: wrote ${rowCount?.toLocaleString('en')} ${rowCount === 1 ? 'cell' : 'cells'}`);
  });
}
