import { availableParallelism, cpus, totalmem } from 'node:os';
import { chart } from '../chart.ts';
import { compareCube, comparisonTable } from '../compare-cube.ts';
import { cellsOf, shapeOf } from '../cubes/cube.ts';
import { figure, megabytes } from '../markdown.ts';
import { memoryBandwidth } from '../memory-bandwidth.ts';
import type { Section } from '../section.ts';

export const SLICE_STEPS = 6;

export const section: Section = {
  title: 'Queries on the cube',
  order: 10,
  async run(bench) {
    const { cube } = bench;
    const { comparisons, peers } = await compareCube(bench, cube, { sliceSteps: SLICE_STEPS });
    const { server } = await bench.imported();
    bench.figures.set('performance.svg', chart(`Queries on ${figure(cellsOf(cube) / 1e6)} million cells`, comparisons));
    const paragraphs = [
      `Measured on ${availableParallelism()} cores of an ${cpus()[0].model.trim()} with ${Math.round(totalmem() / 2 ** 30)} GB, under Node ${process.versions.node}. ${peers}`,
      '![The times of the table below](performance.svg)',
      `Milliseconds, on the ${shapeOf(cube)} cube. The PostgreSQL table holds only its first ${SLICE_STEPS} days, 1/${figure(cube.time.length / SLICE_STEPS)} of the cells, and sets no target. The speed-up is over the faster of DuckDB and xarray, or over DuckDB where marked †.`,
      comparisonTable(comparisons),
      `The server's memory peaked at ${megabytes(server.peakMemory())} over the import and all these queries. The target is under 1 GB.`,
    ];
    const scan = comparisons.find(({ query }) => query.name === 'decode');
    if (scan && bench.options.peers) {
      const cellsPerSecond = (cellsOf(cube) * 1000) / scan.orthant.warm;
      const bandwidth = await memoryBandwidth();
      paragraphs.push(
        `The full scan, \`avg(abs(sst - 15))\`, covers ${figure(cellsPerSecond / 1e6)} million cells a second, nulls included. As float32 that is ${figure((cellsPerSecond * 4) / 1e9)} GB/s, or ${Math.round((cellsPerSecond * 400) / bandwidth)}% of the ${figure(bandwidth / 1e9)} GB/s at which these cores read memory.`,
      );
    }
    return paragraphs.join('\n\n');
  },
};
