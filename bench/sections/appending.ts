import type { Bench } from '../bench.ts';
import type { Connection } from '../connection.ts';
import { cubeSource } from '../cubes/cube.ts';
import { figure, table, times, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';
import { median, timeOnce } from '../timing.ts';

/** An append encodes the edge chunks again, so its cost goes round with their filling. One round is timed. */
const ROUND = 16;
const ROUNDS = 3;
const LENGTHS = [32, 320];
const LAYOUTS = [
  { axis: 'first', dimensions: 'time,lat,lon', chunk: `${ROUND},128,128` },
  { axis: 'last', dimensions: 'lat,lon,time', chunk: `128,128,${ROUND}` },
];

async function appendRound(sql: Connection, name: string, round: number): Promise<number> {
  const { milliseconds } = await timeOnce(async () => {
    for (let day = round * ROUND; day < (round + 1) * ROUND; day++) {
      await sql.send(
        `INSERT INTO ${name} SELECT timestamp '2100-01-01' + interval '${day} days', lat, lon, sst FROM slab`,
      );
    }
  });
  return milliseconds / ROUND;
}

async function run(bench: Bench): Promise<string> {
  const { sql } = await bench.startServer();
  const { cube } = bench;
  const file = cubeSource(await bench.classicFile(cube), cube.variable);
  await sql.send(`CREATE TABLE cube USING mdarray AS SELECT * FROM ${file} WHERE lat BETWEEN -32 AND 32 AND lon < 128`);
  await sql.send('CREATE TABLE slab USING mdarray AS SELECT * FROM subset(cube, index(time) = 0)');
  const cells = await sql.number('SELECT count(*) FROM slab');
  const rows: string[][] = [];
  for (const { axis, dimensions, chunk } of LAYOUTS) {
    const costs: number[][] = LENGTHS.map(() => []);
    for (const length of LENGTHS) {
      await sql.send(`CREATE TABLE ${axis}_${length} USING mdarray WITH (dimensions = '${dimensions}', chunk = '${chunk}')
        AS SELECT * FROM subset(cube, index(time) BETWEEN 0 AND ${length - 1})`);
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const [at, length] of LENGTHS.entries()) costs[at].push(await appendRound(sql, `${axis}_${length}`, round));
    }
    for (const length of LENGTHS) {
      const found = await sql.number(`SELECT count(*) FROM ${axis}_${length}`);
      if (found !== cells * (length + ROUND * ROUNDS)) throw new Error(`${axis}_${length} has ${found} cells`);
    }
    const [short, long] = costs.map(median);
    rows.push([`The ${axis}`, figure(short), figure(long), times(long / short), '1.5×', verdict(long / short <= 1.5)]);
  }
  const headings = ['Axis', ...LENGTHS.map((length) => `From ${length} steps (ms)`), 'Ratio', 'Target', 'Result'];
  return `Each statement appends and commits one slab of ${figure(cells)} cells.\n\n${table(headings, rows)}`;
}

export const section: Section = { title: 'Appending a slab', order: 200, run };
