import { compareCube, comparisonTable } from '../compare-cube.ts';
import { shapeOf } from '../cubes/cube.ts';
import { windCube } from '../cubes/synthetic-cubes.ts';
import type { Section } from '../section.ts';

export const section: Section = {
  title: 'A second cube',
  order: 20,
  async run(bench) {
    const cube = windCube(bench.options.scale);
    const { comparisons } = await compareCube(bench, cube);
    return [
      `The same queries, in milliseconds, on a ${shapeOf(cube)} cube of noisy int16 wind speeds: six-hourly, with latitude descending and 2% of the cells null at random.`,
      comparisonTable(comparisons),
    ].join('\n\n');
  },
};
