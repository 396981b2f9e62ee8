import { resolve } from 'node:path';
import { quoteLiteral } from '../../sql/quote.ts';
import type { Invocation } from '../command.ts';
import { counted } from '../output/counted.ts';
import { say } from '../output/say.ts';
import { withSession } from '../session.ts';
import type { CopySubject } from './copy-subject.ts';

/** The server writes the file, which a path on the command line may do anywhere but in the data folder. */
export function copyToFile(invocation: Invocation, subject: CopySubject, out: string, options: string): Promise<void> {
  return withSession(invocation, async (session) => {
    await session.allowFiles([...subject.files, out]);
    const sql = `COPY ${subject.sql} TO ${quoteLiteral(resolve(out))} ${options}`;
    const { rowCount } = await session.withProgress(`writing ${out}`, () => session.client.query(sql));
    say(`${out}: wrote ${counted(rowCount ?? 0, 'cell')}`);
  });
}
