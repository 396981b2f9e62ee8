import { resolve } from 'node:path';
import type { CsvOptions } from '../../formats/csv/csv-options.ts';
import { openCsv } from '../../formats/csv/open-csv.ts';
import { isArrayFile } from '../../formats/open-dataset.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { type Flag, type Flags, UsageError } from '../command.ts';
import { say } from '../output/say.ts';
import type { Session } from '../session.ts';
import { streamStatement } from '../stream-statement.ts';
import type { Source } from './source.ts';

export const CSV_FLAGS: Readonly<Record<string, Flag>> = {
  dimensions: { value: 'A,B', help: 'CSV: the columns that are dimensions, in order' },
  delimiter: { value: 'C', help: 'CSV: the character between fields, or "tab"' },
  decimal: { value: 'C', help: 'CSV: the decimal mark, . or ,' },
  'date-order': { value: 'ORDER', help: 'CSV: dmy, mdy or ymd' },
  encoding: { value: 'NAME', help: 'CSV: the encoding, such as windows-1251' },
  null: { value: 'TEXT', repeats: true, help: 'CSV: one more spelling of a missing value, such as -999' },
  text: { value: 'COLUMN', repeats: true, help: 'CSV: keep this column as text' },
};

const STAGING = 'pg_temp.orthant_csv';

export function isCsv(file: string, flags: Flags): boolean {
  const flag = Object.keys(CSV_FLAGS).find((name) => flags.has(name));
  if (flag === undefined && !/\.(csv|tsv|txt)$/i.test(file)) return false;
  if (!isArrayFile(file)) return true;
  if (flag !== undefined) throw new UsageError(`--${flag} is for CSV, and "${file}" is an array file`);
  return false;
}

function optionsOf(flags: Flags): CsvOptions {
  const delimiter = flags.text('delimiter')?.replace(/^(tab|\\t)$/, '\t');
  if (delimiter !== undefined && delimiter.length !== 1)
    throw new UsageError('--delimiter takes one character, or "tab"');
  if (flags.has('variable') || flags.has('option')) throw new UsageError('--variable and --option are not for CSV');
  return {
    dimensions:
      flags
        .text('dimensions')
        ?.split(',')
        .map((name) => name.trim()) ?? [],
    delimiter,
    decimal: flags.choice('decimal', ['.', ',']),
    dateOrder: flags.choice('date-order', ['dmy', 'mdy', 'ymd']),
    encoding: flags.text('encoding'),
    nulls: flags.list('null'),
    text: flags.list('text'),
  };
}

/** Loads a CSV file into a temporary table, which lasts until the next file or the end of the transaction. */
export async function csvSource({ client }: Session, file: string, flags: Flags): Promise<Source> {
  const table = await openCsv(resolve(file), optionsOf(flags));
  for (const notice of table.notices) say(`notice: ${notice}`);
  const columns = table.columns.map(({ name, type }) => `${quoteIdentifier(name)} ${type}`);
  await client.query('DISCARD TEMP');
  await client.query(`CREATE TABLE ${STAGING} (${columns.join(', ')}) ON COMMIT DROP`);
  await streamStatement(client, `COPY ${STAGING} FROM STDIN`, { copyIn: table.copyData });
  return { suffix: '', query: `SELECT * FROM ${STAGING}`, dimensions: table.dimensions.join(',') };
}
