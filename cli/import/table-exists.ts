import type pg from 'pg';

export async function tableExists(client: pg.Client, table: string): Promise<boolean> {
  return (await client.query('SELECT WHERE to_regclass($1) IS NOT NULL', [table])).rowCount === 1;
}
