import { basename } from 'node:path';
import type { Flags } from '../command.ts';
import { errorFrom, reportOf } from '../error-report.ts';
import { counted } from '../output/counted.ts';
import { say } from '../output/say.ts';
import type { Session } from '../session.ts';
import { arraySources } from './array-sources.ts';
import { csvSource, isCsv } from './csv-source.ts';
import type { Source } from './source.ts';
import { type Mode, storeSource } from './store-source.ts';
import { mainTableName, tableName } from './table-name.ts';

/** Imports all the files or none. `flags` are those of `orthant import`. Files that share a `--name` form a series. */
export async function importFiles(session: Session, files: readonly string[], flags: Flags): Promise<void> {
  const { client } = session;
  const name = flags.text('name');
  const mode: Mode = flags.has('append') ? 'append' : flags.has('replace') ? 'replace' : 'create';
  const cells = new Map<string, number>();
  // A failure ends the session, and with it the transaction.
  await client.query('BEGIN');
  for (const file of files) {
    const taken = new Set<string>();
    try {
      for (const source of await sourcesOf(session, file, flags)) {
        const table = tableName(mainTableName(file, name), source.suffix, taken);
        const again = name === undefined && mode !== 'append' ? 'create' : 'append';
        const written = await session.withProgress(`importing ${basename(file)}`, () =>
          storeSource(client, source, table, cells.has(table) ? again : mode, flags.text('compression')),
        );
        cells.set(table, (cells.get(table) ?? 0) + written);
      }
    } catch (error) {
      throw namingFile(file, error);
    }
  }
  await client.query('COMMIT');
  for (const [table, count] of cells) say(`${table}: imported ${counted(count, 'cell')}`);
}

async function sourcesOf(session: Session, file: string, flags: Flags): Promise<Source[]> {
  if (isCsv(file, flags)) return [await csvSource(session, file, flags)];
  const variable = flags.text('variable');
  const options = (flags.list('option') ?? []).map((option) => [
    option.split('=')[0],
    option.split(/=(.*)/s)[1] ?? 'true',
  ]);
  return arraySources(session, file, { ...Object.fromEntries(options), ...(variable && { variable }) });
}

function namingFile(file: string, error: unknown): Error {
  const report = reportOf(error);
  const named = report.message.includes(basename(file));
  return errorFrom({ ...report, message: named ? report.message : `could not import "${file}": ${report.message}` });
}
