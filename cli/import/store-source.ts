import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { appendSource } from './append-source.ts';
import type { Source } from './source.ts';
import { tableExists } from './table-exists.ts';

/** What to do where the table is there already. */
export type Mode = 'create' | 'append' | 'replace';

/** Runs in the caller's transaction. Gives the number of cells written. */
export async function storeSource(
  client: pg.Client,
  source: Source,
  table: string,
  mode: Mode,
  compression: string | undefined,
): Promise<number> {
  if (await tableExists(client, table)) {
    if (mode === 'append') return appendSource(client, source, table);
    if (mode === 'create') {
      throw new DatabaseError('42P07', `table "${table}" already exists`, {
        hint: 'Use --append to add to it, --replace to overwrite it, or --name to make another.',
      });
    }
    await client.query(`DROP TABLE ${table}`);
  }
  const options = Object.entries({ dimensions: source.dimensions, compression }).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name} = ${quoteLiteral(value)}`],
  );
  const withOptions = options.length > 0 ? ` WITH (${options.join(', ')})` : '';
  return (await client.query(`CREATE TABLE ${table} USING mdarray${withOptions} AS ${source.query}`)).rowCount ?? 0;
}
