import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { streamStatement } from '../../cli/stream-statement.ts';
import type { Bench } from '../bench.ts';
import { figure, megabytes, table, times, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';
import type { Server } from '../server.ts';
import { median, timeOnce } from '../timing.ts';

const COLUMNS = '(time timestamp, lat float8, lon float8, sst real, PRIMARY KEY (time, lat, lon))';
const TURNS = 20;

function rowsQuery(count: number, rows: number, columns: number): string {
  return `SELECT timestamp '2024-01-01' + g / ${rows * columns} * interval '1 day' AS time,
    g / ${columns} % ${rows} * 0.5::float8 AS lat, g % ${columns} * 0.5::float8 AS lon,
    (15 + round(sin(g / 50.0)::numeric * 9, 2))::real AS sst FROM generate_series(0, ${count - 1}) g`;
}

async function createBoth({ sql }: Server, name: string): Promise<string[]> {
  await sql.send(`DROP TABLE IF EXISTS ${name}_array, ${name}_table;
    CREATE TABLE ${name}_array ${COLUMNS} USING mdarray; CREATE TABLE ${name}_table ${COLUMNS}`);
  return [`${name}_array`, `${name}_table`];
}

async function expectSameRows({ sql }: Server, names: readonly string[]): Promise<void> {
  const [ours, theirs] = names.map(
    (name) => `SELECT count(*), sum(round(sst * 100::float8) * (lat + lon)), max(time) FROM ${name}`,
  );
  if (String(await sql.rows(ours)) !== String(await sql.rows(theirs))) throw new Error(`${names[0]} has other rows`);
}

/** The arrays' files, and the catalog's table of writes. */
async function storeBytes({ sql, dataFolder }: Server): Promise<number> {
  const folder = join(dataFolder, 'arrays');
  const catalog = await sql.number(`SELECT pg_total_relation_size(oid) FROM pg_class WHERE relname = 'writes'`);
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0);
  return sizes.reduce((sum, size) => sum + size, catalog);
}

async function singleRows(server: Server, count: number): Promise<[row: string[], remarks: string]> {
  const { sql } = server;
  const names = await createBoth(server, 'single');
  const values = (await sql.rows(rowsQuery(count, 10, 20))).map(([time, ...rest]) => `('${time}', ${rest.join(', ')})`);
  const totals = [0, 0];
  // They take turns, so that a slow spell of the disk falls on both.
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [at, name] of names.entries()) {
      const { milliseconds } = await timeOnce(async () => {
        for (const row of values.slice((turn * count) / TURNS, ((turn + 1) * count) / TURNS)) {
          await sql.send(`INSERT INTO ${name} VALUES ${row}`);
        }
      });
      totals[at] += milliseconds;
    }
  }
  await expectSameRows(server, names);
  const kept = await storeBytes(server);
  const tableBytes = await sql.number(`SELECT pg_total_relation_size('single_table')`);
  const current = await sql.number(`SELECT stored_bytes FROM mda.arrays WHERE name = 'single_array'`);
  await sql.send(`CREATE TABLE at_once USING mdarray WITH (dimensions = 'time,lat,lon') AS SELECT * FROM single_table`);
  const scans: string[] = [];
  for (const name of ['single_array', 'at_once'])
    scans.push(figure((await sql.time(`SELECT avg(abs(sst - 15)) FROM ${name}`)).warm));
  const ratio = totals[0] / totals[1];
  return [
    [
      `${figure(count)} single-row \`INSERT\`s, each committed`,
      ...totals.map(figure),
      times(ratio),
      '5×',
      verdict(ratio <= 5),
    ],
    `After those \`INSERT\`s the current version takes ${megabytes(current)}. All ${figure(count)} versions, catalog included, take
${megabytes(kept)} until \`VACUUM\` drops them; the table takes ${megabytes(tableBytes)}. A full scan takes ${scans[0]} ms, and
${scans[1]} ms where the same rows were loaded at once.`,
  ];
}

async function copying(server: Server, client: pg.Client, format: string, count: number): Promise<string[]> {
  const pieces: Buffer[] = [];
  await streamStatement(client, `COPY source TO STDOUT (FORMAT ${format})`, {
    copyOut: (bytes) => void pieces.push(Buffer.from(bytes)),
  });
  const data = Buffer.concat(pieces);
  async function* copyIn(): AsyncGenerator<Buffer> {
    for (let at = 0; at < data.length; at += 1 << 16) yield data.subarray(at, at + (1 << 16));
  }
  const costs: number[][] = [[], []];
  for (let round = 0; round < 3; round++) {
    const names = await createBoth(server, 'copied');
    for (const [at, name] of names.entries()) {
      const copy = `COPY ${name} FROM STDIN (FORMAT ${format})`;
      costs[at].push((await timeOnce(() => streamStatement(client, copy, { copyIn }))).milliseconds);
    }
    await expectSameRows(server, names);
  }
  const [ours, theirs] = costs.map(median);
  return [
    `\`COPY FROM\`, ${format}, ${figure(count)} rows`,
    figure(ours),
    figure(theirs),
    times(ours / theirs),
    '1×',
    verdict(ours <= theirs),
  ];
}

async function run(bench: Bench): Promise<string> {
  const server = await bench.startServer();
  const scaled = (count: number): number => Math.ceil((count * Math.min(1, bench.options.scale)) / TURNS) * TURNS;
  const rows: string[][] = [];
  let remarks = '';
  if (bench.wants('INSERT')) [rows[0], remarks] = await singleRows(server, scaled(10_000));
  if (bench.wants('COPY')) {
    const count = scaled(500_000);
    await server.sql.send(`CREATE TABLE source AS ${rowsQuery(count, 90, 180)}`);
    const client = new pg.Client(server.url);
    await client.connect();
    for (const format of ['text', 'csv', 'binary']) rows.push(await copying(server, client, format, count));
    await client.end();
  }
  return [
    'Against an ordinary table with the same key, through the same server.',
    table(['Write', 'Array (ms)', 'Table (ms)', 'Ratio', 'At most', 'Result'], rows),
    remarks,
  ].join('\n\n');
}

export const section: Section = { title: 'Writing rows', order: 220, run };
