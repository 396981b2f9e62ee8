import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import type { Source } from './source.ts';

/** What to do where the table is there already. */
export type Mode = 'create' | 'append' | 'replace';

export async function tableExists(client: pg.Client, table: string): Promise<boolean> {
  return (await client.query('SELECT WHERE to_regclass($1) IS NOT NULL', [table])).rowCount === 1;
}

/** Runs in the caller's transaction. Gives the number of cells written. */
export async function storeSource(
  client: pg.Client,
  source: Source,
  table: string,
  mode: Mode,
  compression: string | undefined,
): Promise<number> {
  if (await tableExists(client, table)) {
    if (mode === 'append') return append(client, source, table);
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

async function append(client: pg.Client, { query, suffix }: Source, table: string): Promise<number> {
  const { fields } = await client.query(`SELECT * FROM (${query}) source LIMIT 0`);
  const columns = fields.map(({ name }) => quoteIdentifier(name)).join(', ');
  // Each file of a series repeats the side arrays that do not vary along it, such as the bounds of its grid.
  const repeats = suffix === '' ? '' : ' ON CONFLICT DO NOTHING';
  return (await client.query(`INSERT INTO ${table} (${columns}) ${query}${repeats}`)).rowCount ?? 0;
}
