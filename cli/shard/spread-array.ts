import { PassThrough } from 'node:stream';
import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import type { Shard } from '../../sql/sharded-table.ts';
import { say } from '../output/say.ts';
import { streamStatement } from '../stream-statement.ts';
import type { TableDescription } from './describe-table.ts';
import type { Remote } from './remote.ts';

/** Copies a range of a local array to a new array on each shard. None commits until all have their cells. */
export async function spreadArray(
  client: pg.Client,
  table: TableDescription,
  dimension: string,
  remotes: readonly Remote[],
  cuts: readonly string[] | undefined,
): Promise<Shard[]> {
  const column = quoteIdentifier(dimension);
  const starts = [null, ...(cuts ?? (await evenCuts(client, table, column, remotes.length)))];
  const columns = table.columns.map(({ name, type }) => `${quoteIdentifier(name)} ${type}`);
  for (const [at, remote] of remotes.entries()) {
    const [from, to = null] = starts.slice(at);
    const range = [
      from !== null && `${column} >= ${quoteLiteral(from)}`,
      to !== null && `${column} < ${quoteLiteral(to)}`,
    ];
    await remote.client.query('BEGIN');
    if (table.schema !== 'public')
      await remote.client.query(`CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(table.schema)}`);
    await remote.client.query(
      `CREATE TABLE ${table.sql} (${columns.join(', ')}, PRIMARY KEY (${table.dimensions.map(quoteIdentifier)})) USING mdarray`,
    );
    const cells = `SELECT * FROM ${table.sql} WHERE ${range.filter(Boolean).join(' AND ') || 'true'}`;
    const tag = await copyRows(client, cells, remote.client, table.sql);
    say(`${remote.name}: copied ${Number(tag.split(' ')[1]).toLocaleString('en')} cells`);
  }
  for (const remote of remotes) await remote.client.query('COMMIT');
  return remotes.map(({ address }, at) => ({ ...address, from: starts[at] }));
}

/** Gives each shard as many labels as the others. */
async function evenCuts(client: pg.Client, table: TableDescription, column: string, count: number): Promise<string[]> {
  const { rows } = await client.query<{ start: string }>(`
    SELECT min(label)::text AS start
    FROM (SELECT ${column} AS label, ntile(${count}) OVER (ORDER BY ${column}) AS shard FROM ${table.sql} GROUP BY 1) labels
    GROUP BY shard ORDER BY shard`);
  if (rows.length === count) return rows.slice(1).map(({ start }) => start);
  throw new DatabaseError('22023', `${column} has fewer labels than there are shards`, {
    hint: 'Give the first label of each shard but the first, with --at.',
  });
}

async function copyRows(from: pg.Client, query: string, to: pg.Client, table: string): Promise<string> {
  const pipe = new PassThrough({ highWaterMark: 1 << 20 });
  let drained: Promise<void> | undefined;
  const reading = streamStatement(from, `COPY (${query}) TO STDOUT (FORMAT binary)`, {
    copyOut(bytes) {
      if (pipe.write(Buffer.from(bytes)) || drained) return undefined;
      drained = new Promise((resolve) => {
        pipe.once('drain', () => {
          drained = undefined;
          resolve();
        });
      });
      return drained;
    },
  });
  reading.then(
    () => pipe.end(),
    (error: Error) => pipe.destroy(error),
  );
  pipe.on('error', () => {});
  return streamStatement(to, `COPY ${table} FROM STDIN (FORMAT binary)`, { copyIn: () => pipe });
}
