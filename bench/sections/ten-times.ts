import type { Bench } from '../bench.ts';
import { cubeQueries } from '../cube-queries.ts';
import { type Cube, shapeOf } from '../cubes/cube.ts';
import { seaCube } from '../cubes/synthetic-cubes.ts';
import { figure, megabytes, table, times, verdict } from '../markdown.ts';
import type { Section } from '../section.ts';

async function measure(bench: Bench, cube: Cube): Promise<{ timings: [string, number][]; peak: number }> {
  const { server, importTime } = await bench.imported(cube, await bench.classicFile(cube));
  const timings: [string, number][] = [['Import from classic NetCDF', importTime]];
  for (const { name, label, sql } of cubeQueries(cube)) {
    if (!bench.wants(`${name} ${label}`)) continue;
    const { warm } = await server.sql.time(sql);
    timings.push([label, warm]);
    bench.log(`${label}: ${figure(warm)} ms`);
  }
  await server.stop();
  return { timings, peak: server.peakMemory() };
}

export const section: Section = {
  title: 'Ten times the cells',
  order: 60,
  async run(bench) {
    const longer = seaCube(bench.options.scale, bench.cube.time.length * 10);
    const [small, large] = [await measure(bench, bench.cube), await measure(bench, longer)];
    const rows = small.timings.map(([label, before], i) => {
      const after = large.timings[i][1];
      return [label, figure(before), figure(after), times(after / before), verdict(after <= 11 * before)];
    });
    return [
      'The cube over ten years in place of one, in milliseconds.',
      table(['What', shapeOf(bench.cube), shapeOf(longer), 'Ratio', 'Target 11×'], rows),
      `The server's memory peaked at ${megabytes(large.peak)} on the larger cube, against a target of 1.2 GB: ${verdict(large.peak <= 1.2e9)}.`,
    ].join('\n\n');
  },
};
