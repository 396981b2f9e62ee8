import pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { say } from '../output/say.ts';
import type { Source } from './source.ts';

const { INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
const WHOLE: readonly number[] = [INT2, INT4, INT8, DATE];
const FRACTIONAL: readonly number[] = [FLOAT4, FLOAT8, NUMERIC, TIMESTAMP, TIMESTAMPTZ];

/** Adds a source's cells to a table, matching columns by name. Gives their number. */
export async function appendSource(client: pg.Client, source: Source, table: string): Promise<number> {
  const { fields } = await client.query(`SELECT * FROM (${source.query}) source LIMIT 0`);
  const { fields: own } = await client.query(`SELECT * FROM ${table} LIMIT 0`);
  for (const { name, dataTypeID } of fields) {
    const type = own.find((field) => field.name === name)?.dataTypeID ?? 0;
    if (FRACTIONAL.includes(dataTypeID) && WHOLE.includes(type))
      await refuseRounding(client, source, name, type, table);
  }
  await compareUnits(client, source, table);
  const columns = fields.map(({ name }) => quoteIdentifier(name)).join(', ');
  // Each file of a series repeats the side arrays that do not vary along it, such as the bounds of its grid.
  const repeats = source.suffix === '' ? '' : ' ON CONFLICT DO NOTHING';
  return (await client.query(`INSERT INTO ${table} (${columns}) ${source.query}${repeats}`)).rowCount ?? 0;
}

/** INSERT itself would round without a word. */
async function refuseRounding(
  client: pg.Client,
  { query }: Source,
  name: string,
  type: number,
  table: string,
): Promise<void> {
  const column = quoteIdentifier(name);
  const whole = `${column}::${type === DATE ? 'date' : 'bigint'}`;
  const { rows } = await client.query({
    text: `SELECT ${column}::text FROM (${query}) source WHERE ${column} <> ${whole} LIMIT 1`,
    rowMode: 'array',
  });
  if (rows.length === 0) return;
  throw new DatabaseError(
    '42804',
    `"${name}" would be rounded: it holds ${rows[0][0]}, and the table "${table}" only whole ${type === DATE ? 'days' : 'numbers'}`,
    {
      hint: 'Import this file first, with --replace, and append the others to it.',
    },
  );
}

async function compareUnits(client: pg.Client, source: Source, table: string): Promise<void> {
  const theirs = await source.units?.();
  const { rows } = await client.query<{ attribute: string; units: string }>(
    `SELECT attribute, units FROM mda.attributes
     WHERE format('%I.%I', schema, name) = (pg_identify_object('pg_class'::regclass, $1::regclass, 0)).identity AND units IS NOT NULL`,
    [table],
  );
  for (const { attribute, units } of rows) {
    const other = theirs?.get(attribute) ?? units;
    if (other !== units)
      say(`warning: ${table}.${attribute} is in "${units}", and the new cells in "${other}"; nothing is converted`);
  }
}
