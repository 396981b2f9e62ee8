import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Bench } from '../bench.ts';
import { compareCube, comparisonTable } from '../compare-cube.ts';
import { type Cube, cellsOf, cubeSource, shapeOf } from '../cubes/cube.ts';
import { figure } from '../markdown.ts';
import type { Section } from '../section.ts';

const FILE = 'total_column_co2.nc';
const VARIABLE = 'tcco2';

/** The peers get the cells that Orthant read from the file, in a cube of their own. */
async function readCube(bench: Bench, path: string): Promise<Cube> {
  const server = await bench.startServer();
  const source = cubeSource(path, VARIABLE);
  const rows = await server.sql.rows(
    `SELECT extract(epoch FROM time) * 1000, lat, lon, ${VARIABLE} FROM ${source} ORDER BY 1, 2 DESC, 3`,
  );
  await server.stop();
  const [time, lat, lon] = [0, 1, 2].map((axis) => [...new Set(rows.map((row) => Number(row[axis])))]);
  const cells = Float64Array.from(rows, (row) => Number(row[3] ?? Number.NaN));
  const plane = lat.length * lon.length;
  const slab = (step: number): Float64Array => cells.slice(step * plane, (step + 1) * plane);
  return { name: 'total_column_co2', variable: VARIABLE, type: 'float8', time, lat, lon, slab };
}

export const section: Section = {
  title: 'A real file',
  order: 30,
  async run(bench) {
    const path = join(bench.options.samples, FILE);
    if (!existsSync(path)) return `Not measured: \`${FILE}\` is not in the folder that \`--samples\` names.`;
    const cube = await readCube(bench, path);
    const { comparisons } = await compareCube(bench, cube, { file: path });
    return [
      `The same queries, in milliseconds, on the ${shapeOf(cube)} float8 cells of \`${FILE}\`, carbon dioxide from the SciTools iris-test-data collection. With only ${figure(cellsOf(cube) / 1e6)} million cells, the fixed cost of a statement counts for much.`,
      comparisonTable(comparisons),
    ].join('\n\n');
  },
};
