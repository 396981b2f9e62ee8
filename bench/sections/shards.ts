import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import type { Bench } from '../bench.ts';
import { cubeSource, timestampText } from '../cubes/cube.ts';
import { figure, table, times, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';
import type { Server } from '../server.ts';
import { timeInTurns } from '../timing.ts';

const TARGET = 1.6;

const QUERIES: readonly (readonly [label: string, select: string, rest: string])[] = [
  ['Full scan: `avg(abs(sst - 15))`', 'avg(abs(sst - 15))', ''],
  [
    'The same for each month',
    'avg(abs(sst - 15))',
    "GROUP BY date_trunc('month', time) ORDER BY date_trunc('month', time)",
  ],
];

async function serverWith(bench: Bench, condition: string): Promise<Server> {
  const { cube } = bench;
  const source = cubeSource(await bench.classicFile(cube), cube.variable);
  const server = await bench.startServer(['--threads', '1']);
  await server.sql.send(`CREATE TABLE sea USING mdarray AS SELECT * FROM ${source} WHERE ${condition}`);
  return server;
}

export const section: Section = {
  title: 'Shards',
  order: 400,
  async run(bench) {
    const middle = `'${timestampText(bench.cube.time[bench.cube.time.length >> 1])}'`;
    const [whole, ...shards] = await Promise.all(
      ['true', `time < ${middle}`, `time >= ${middle}`].map((condition) => serverWith(bench, condition)),
    );
    const front = await bench.startServer(['--threads', '1']);
    const main = createRequire(import.meta.url).resolve('#dist/cli/main.js');
    const urls = shards.map((shard) => shard.url);
    await promisify(execFile)(process.execPath, [main, 'shard', 'sea', ...urls, '--data', front.dataFolder]);

    const rows: string[][] = [];
    for (const [at, [label, select, rest]] of QUERIES.entries()) {
      const query = `SELECT ${select} FROM sea ${rest}`;
      const [one, two, direct] = await timeInTurns([
        () => whole.sql.send(query),
        () => front.sql.send(query),
        async () => (await Promise.all(shards.map((shard) => shard.sql.send(query))))[0],
      ]);
      const [expected, actual] = [one, two].map(({ answer }) => answer.rows().map(([value]) => Number(value)));
      if (
        expected.length !== actual.length ||
        expected.some((value, row) => !(Math.abs(actual[row] / value - 1) < 1e-9))
      ) {
        throw new Error(`the shards disagree with one server on: ${query}`);
      }
      const ratio = one.warm / two.warm;
      const judged = at === 0 ? [`${TARGET}×`, verdict(ratio >= TARGET)] : ['–', '–'];
      rows.push([label, figure(one.warm), figure(direct.warm), figure(two.warm), times(ratio), ...judged]);
    }
    return `The cube on one server with one thread, and cut in two along time on two such servers behind a third. All run on
this machine, and the times are in milliseconds. "Halves alone" asks both shards directly and at once, with nothing to
combine their answers: the best that these cores allow.

${table(['Query', 'One server', 'Halves alone', 'Two shards', 'Gain', 'Target', 'Result'], rows)}`;
  },
};
