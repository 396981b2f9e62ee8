import { setTimeout as pause } from 'node:timers/promises';
import type { Bench } from '../bench.ts';
import type { Connection } from '../connection.ts';
import { type Cube, cubeSource, timestampText } from '../cubes/cube.ts';
import { figure, table, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';
import type { Server } from '../server.ts';
import { median, timeOnce } from '../timing.ts';

const SCANNERS = 4;
const LOOKUPS = 200;
const INSERTED_ROWS = 200_000;
/** How long a statement has run when it is stopped. */
const STOP_AFTER_MS = [60, 100, 140, 180];

function row(what: string, samples: readonly number[], target: number): string[] {
  const worst = Math.max(...samples);
  return [what, `${figure(median(samples))} ms`, `${figure(worst)} ms`, `${target} ms`, verdict(worst <= target)];
}

function lookupOf(cube: Cube, turn: number): string {
  const [t, y, x] = [cube.time, cube.lat, cube.lon].map((labels) => labels[(turn * 101) % labels.length]);
  return `SELECT sst FROM ${cube.name} WHERE time = '${timestampText(t)}' AND lat = ${y} AND lon = ${x}`;
}

/** While `count` connections each send `load` over and over. */
async function lookupsUnder({ cube }: Bench, server: Server, count: number, load: string): Promise<number[]> {
  const samples: number[] = [];
  const connections = await Promise.all(Array.from({ length: count }, () => server.connect()));
  const loads = connections.map(async (connection) => {
    while (samples.length < LOOKUPS) await connection.send(load);
    connection.close();
  });
  await pause(1000);
  while (samples.length < LOOKUPS) {
    samples.push((await timeOnce(() => server.sql.send(lookupOf(cube, samples.length + 1)))).milliseconds);
    await pause(10);
  }
  await Promise.all(loads);
  return samples;
}

/** Runs `sql`, stops it after so many milliseconds, and gives the time at which it did. */
type Stop = (connection: Connection, sql: string, after: number) => Promise<number>;

async function expectError(reply: Promise<unknown>, words: string): Promise<void> {
  const outcome = await reply.then(() => 'the statement ran to its end', String);
  if (!outcome.includes(words)) throw new Error(`expected "${words}", but ${outcome}`);
}

function stopBy(action: 'cancel' | 'drop', words: string): Stop {
  return async (connection, sql, after) => {
    const failed = expectError(connection.send(sql), words);
    await Promise.race([pause(after), failed]);
    const at = performance.now();
    connection[action]();
    await failed;
    return at;
  };
}

const STOPS: Readonly<Record<string, Stop>> = {
  'a cancel request': stopBy('cancel', 'user request'),
  '`statement_timeout`': async (connection, sql, after) => {
    await connection.send(`SET statement_timeout = ${after}`);
    const at = performance.now() + after;
    await expectError(connection.send(sql), 'statement timeout');
    return at;
  },
  'a dropped connection': stopBy('drop', 'closed the connection'),
};

/** From the stop until the statement's transaction is over, and a query that needs workers has been answered. */
async function stops(server: Server, statements: readonly string[], next: string, stop: Stop): Promise<number[]> {
  const samples: number[] = [];
  for (const sql of statements) {
    for (const after of STOP_AFTER_MS) {
      const connection = await server.connect();
      const pid = await connection.number('SELECT pg_backend_pid()');
      const stopped = await stop(connection, sql, after);
      while ((await server.sql.number(`SELECT count(*) FROM pg_locks WHERE pid = ${pid}`)) > 0) await pause(1);
      await server.sql.send(next);
      samples.push(performance.now() - stopped);
      connection.drop();
    }
  }
  return samples;
}

export const section: Section = {
  title: 'Under load',
  order: 300,
  async run(bench) {
    const { server } = await bench.imported();
    const { cube } = bench;
    const middle = (source: string): string => `SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY sst) FROM ${source}`;
    const values = Array.from({ length: INSERTED_ROWS }, (_, at) => `(${at}, ${(at % 977) / 4})`);
    const insert = `BEGIN; CREATE TABLE bulk (k int PRIMARY KEY, v real) USING mdarray; INSERT INTO bulk VALUES ${values}; ROLLBACK`;
    const loads: [what: string, count: number, sql: string][] = [
      [`${SCANNERS} full scans run`, SCANNERS, `SELECT avg(abs(sst - 15)) FROM ${cube.name}`],
      [`${SCANNERS} medians of the whole cube run`, SCANNERS, middle(cube.name)],
      [`an INSERT of ${figure(INSERTED_ROWS)} rows runs`, 1, insert],
    ];
    const long = `rescale(${cube.name}, time = 5000)`;
    const file = cubeSource(await bench.netcdfFile(cube), cube.variable);
    const statements = [
      `SELECT avg(sin(sst)) FROM ${long}`,
      `SELECT max(stddev_sst) FROM window_agg(${long}, stddev(sst), lat = 9, lon = 9)`,
      middle(long),
      // A small cube may be in before it is stopped.
      `CREATE TABLE never USING mdarray AS SELECT * FROM ${file}; ${middle(long)}`,
      `CREATE TABLE never USING mdarray AS SELECT * FROM ${long}`,
    ];
    const next = `SELECT avg(abs(sst - 15)) FROM ${cube.name} WHERE time = '${timestampText(cube.time[0])}'`;

    // The first run of each loads and compiles code, which is not what is measured here.
    for (let turn = 0; turn < 20; turn++) await server.sql.send(lookupOf(cube, LOOKUPS + 1 + turn));
    await stops(server, statements, next, STOPS['a cancel request']);
    const rows: string[][] = [];
    for (const [what, count, sql] of loads) {
      rows.push(row(`One cell by its key, while ${what}`, await lookupsUnder(bench, server, count, sql), 50));
    }
    for (const [what, stop] of Object.entries(STOPS)) {
      rows.push(row(`From ${what} to the next answer`, await stops(server, statements, next, stop), 100));
    }
    return [
      `Lookups are ${LOOKUPS} different cells. A scan, a window, a median, an import and a copy are each stopped at ` +
        `${STOP_AFTER_MS.length} moments, and the time runs until their locks are gone and one day of the cube has been ` +
        'averaged. The server has run each kind of statement before.',
      table(['What', 'Median', 'Worst', 'Target', 'Result'], rows),
    ].join('\n\n');
  },
};
