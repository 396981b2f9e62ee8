import { availableParallelism } from 'node:os';
import type { Bench } from '../bench.ts';
import { cellsOf, cubeSource, sliceOf, timestampText } from '../cubes/cube.ts';
import { figure, table, times, verdict } from '../markdown.ts';
import { createHostTable } from '../peers/host-table.ts';
import type { Section } from '../section.ts';
import { median, repeat, timeInTurns, timeOnce } from '../timing.ts';
import { SLICE_STEPS } from './queries.ts';

type Row = [what: string, measured: string, target: string, result: string];

const rate = (rows: number, milliseconds: number): string => `${figure(rows / milliseconds / 1000)} M rows/s`;

async function streaming(bench: Bench): Promise<Row[]> {
  const slice = sliceOf(bench.cube, SLICE_STEPS);
  const { server, host, close } = await createHostTable(bench, slice);
  const rows = cellsOf(slice);
  const result: Row[] = [];
  for (const format of ['binary', 'csv']) {
    const copy = `COPY ${slice.name} TO STDOUT (FORMAT ${format})`;
    const [ours, theirs] = [await server.sql.time(copy), await host.time(copy)];
    if (ours.answer.messages < rows || theirs.answer.messages < rows) throw new Error(`${copy} left rows out`);
    const ratio = theirs.warm / ours.warm;
    const measured = `${rate(rows, ours.warm)}; PostgreSQL ${rate(rows, theirs.warm)}: ${times(ratio)}`;
    const judged = format === 'binary';
    result.push([`\`COPY\` out, ${format}`, measured, judged ? '2×' : '–', judged ? verdict(ratio >= 2) : '–']);
  }
  close();

  await server.sql.send('SET mda.pushdown = off');
  const handed = await server.sql.time(`SELECT count(*), max(time), max(lat), max(lon), max(sst) FROM ${slice.name}`);
  if (Number(handed.answer.rows()[0][0]) !== rows) throw new Error('the host did not get every row');
  result.push([
    'Rows of four columns handed to the host',
    rate(rows, handed.warm),
    '1 M rows/s',
    verdict(rows / handed.warm >= 1000),
  ]);
  await server.stop();
  return result;
}

async function importing(bench: Bench): Promise<Row[]> {
  const { cube } = bench;
  const { importTime } = await bench.imported();
  const python = await bench.python();
  const what = `Import of the cube from ${python ? 'NetCDF-4' : 'classic NetCDF'}`;
  const ours = `${figure(importTime / 1000)} s`;
  if (python === null) return [[what, `${ours}; netCDF4 is not installed`, '2.5×', '–']];
  const read = await python.time('read_netcdf', { path: await bench.netcdfFile(cube), variable: cube.variable });
  const ratio = importTime / read.warm;
  return [
    [
      what,
      `${ours}; netCDF4 reads it in ${figure(read.warm / 1000)} s: ${times(ratio)}`,
      '2.5×',
      verdict(ratio <= 2.5),
    ],
  ];
}

async function latency(bench: Bench): Promise<Row[]> {
  const { name, time, lat, lon } = bench.cube;
  const { server } = await bench.imported();
  let turn = 0;
  const cell = await repeat(() => {
    turn++;
    const [t, y, x] = [time, lat, lon].map((labels, axis) => labels[(turn * [101, 67, 211][axis]) % labels.length]);
    return timeOnce(() =>
      server.sql.send(`SELECT sst FROM ${name} WHERE time = '${timestampText(t)}' AND lat = ${y} AND lon = ${x}`),
    );
  });
  if (cell.answer.messages !== 1) throw new Error('a key did not find its cell');
  const host = await server.connectToHost();
  const [through, direct] = [(await server.sql.time('SELECT 1')).warm, (await host.time('SELECT 1')).warm];
  host.close();
  return [
    ['One cell by its key, a new one each time', `${figure(cell.warm)} ms`, '1 ms', verdict(cell.warm <= 1)],
    [
      '`SELECT 1`',
      `${figure(through)} ms; the host itself ${figure(direct)} ms`,
      '0.3 ms more',
      verdict(through - direct <= 0.3),
    ],
  ];
}

async function starting(bench: Bench): Promise<Row[]> {
  const starts: number[] = [];
  while (starts.length < 3) starts.push((await bench.imported()).server.startTime / 1000);
  return [['Start on an existing folder', `${figure(median(starts))} s`, '1.5 s', verdict(median(starts) <= 1.5)]];
}

async function threads(bench: Bench): Promise<Row[]> {
  const what = 'Two threads against one, on a full scan';
  if (availableParallelism() < 2) return [[what, 'this machine has one core', '1.7×', '–']];
  const { name, variable } = bench.cube;
  const source = cubeSource(await bench.classicFile(bench.cube), variable);
  const servers = [await bench.startServer(['--threads', '1']), await bench.startServer(['--threads', '2'])];
  for (const { sql } of servers) await sql.send(`CREATE TABLE ${name} USING mdarray AS SELECT * FROM ${source}`);
  const scan = `SELECT avg(abs(sst - 15)) FROM ${name}`;
  const scans = (await timeInTurns(servers.map((server) => () => server.sql.send(scan)))).map(({ warm }) => warm);
  const ratio = scans[0] / scans[1];
  return [
    [what, `${figure(scans[1])} ms against ${figure(scans[0])} ms: ${times(ratio)}`, '1.7×', verdict(ratio >= 1.7)],
  ];
}

export const section: Section = {
  title: 'Rows, import and fixed costs',
  order: 50,
  async run(bench) {
    const rows: Row[] = [];
    for (const measure of [streaming, importing, latency, starting, threads]) {
      if (bench.wants(measure.name)) rows.push(...(await measure(bench)));
    }
    return table(['What', 'Measured', 'Target', 'Result'], rows);
  },
};
