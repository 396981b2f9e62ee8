import { truncateSync, writeFileSync } from 'node:fs';
import type { TestClient } from '../support/client.ts';

/** Makes `small`, an array of 100 × 100 cells. */
export async function createSmallArray(client: TestClient) {
  await client.query(`CREATE TABLE small USING mdarray WITH (dimensions = 'y,x') AS
    SELECT y, x, (y * 100 + x)::real AS v FROM generate_series(0, 99) y, generate_series(0, 99) x`);
}

/** Ten thousand million cells, which no test waits for, and which take no space. */
export const HUGE = 'rescale(small, y = 100000, x = 100000)';
/** Keeps the engine busy, and gives no row until its end. */
export const ENDLESS = `SELECT sum(sin(v + x * y::float8)) FROM ${HUGE}`;
/** The same, but as one task, which holds its worker. */
export const MEDIAN = `SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY v) FROM ${HUGE}`;

/** A NumPy file of bytes, which takes no space on the disk. */
export function writeZeros(path: string, shape: number[]) {
  const description = `{'descr': '|u1', 'fortran_order': False, 'shape': (${shape},), }`.padEnd(117);
  writeFileSync(path, `\x93NUMPY\x01\0\x76\0${description}\n`, 'latin1');
  truncateSync(path, 128 + shape.reduce((cells, length) => cells * length));
}

export const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** The share of one core that this process, the engine's threads included, uses over a short while. */
export async function load() {
  const before = process.cpuUsage();
  await pause(200);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 200_000;
}
