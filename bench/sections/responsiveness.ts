import { setTimeout as pause } from 'node:timers/promises';
import type { Bench } from '../bench.ts';
import { timestampText } from '../cubes/cube.ts';
import { figure, table, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';
import type { Server } from '../server.ts';
import { median, timeOnce } from '../timing.ts';

const SCANNERS = 4;
const LOOKUPS = 200;
const TIMEOUT_MS = 30;

function row(what: string, samples: readonly number[], target: number): string[] {
  const worst = Math.max(...samples);
  return [what, `${figure(median(samples))} ms`, `${figure(worst)} ms`, `${target} ms`, verdict(worst <= target)];
}

async function lookupsUnderLoad({ cube }: Bench, server: Server): Promise<number[]> {
  const samples: number[] = [];
  const scanners = await Promise.all(Array.from({ length: SCANNERS }, () => server.connect()));
  const scans = scanners.map(async (scanner) => {
    while (samples.length < LOOKUPS) await scanner.send(`SELECT avg(abs(sst - 15)) FROM ${cube.name}`);
    scanner.close();
  });
  await pause(1000);
  for (let turn = 1; samples.length < LOOKUPS; turn++) {
    const [t, y, x] = [cube.time, cube.lat, cube.lon].map((labels) => labels[(turn * 101) % labels.length]);
    const query = `SELECT sst FROM ${cube.name} WHERE time = '${timestampText(t)}' AND lat = ${y} AND lon = ${x}`;
    samples.push((await timeOnce(() => server.sql.send(query))).milliseconds);
    await pause(10);
  }
  await Promise.all(scans);
  return samples;
}

/** From the timeout until a following query, which needs a worker, has been answered. */
async function stops({ cube }: Bench, server: Server): Promise<number[]> {
  const slow = `SELECT max(stddev_sst) FROM window_agg(rescale(${cube.name}, time = 5000), stddev(sst), lat = 9, lon = 9)`;
  const next = `SELECT sst FROM ${cube.name} LIMIT 1`;
  const samples: number[] = [];
  while (samples.length < 20) {
    const timeout = TIMEOUT_MS + 10 * samples.length;
    const { milliseconds } = await timeOnce(async () => {
      const outcome = await server.sql.send(`SET LOCAL statement_timeout = ${timeout}; ${slow}`).catch(String);
      if (!String(outcome).includes('statement timeout')) throw new Error(`no timeout, but ${outcome}`);
      await server.sql.send(next);
    });
    samples.push(milliseconds - timeout);
  }
  return samples;
}

export const section: Section = {
  title: 'Under load',
  order: 300,
  async run(bench) {
    const { server } = await bench.imported();
    return table(
      ['What', 'Median', 'Worst', 'Target', 'Result'],
      [
        row(`One cell by its key, while ${SCANNERS} full scans run`, await lookupsUnderLoad(bench, server), 50),
        row('From `statement_timeout` in a large window to the next answer', await stops(bench, server), 100),
      ],
    );
  },
};
