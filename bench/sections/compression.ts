import { statSync } from 'node:fs';
import type { Bench } from '../bench.ts';
import { figure, megabytes, table, times, verdict } from '../markdown.ts';
import { importGrid, peerSizes, realGrids, storedBytes } from '../real-grids.ts';
import type { Section } from '../section.ts';

const COMPRESSIONS = ['auto', 'smallest', 'wavelet', 'wavelet_huffman'];

const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

async function onRealGrids(bench: Bench): Promise<string[]> {
  const grids = realGrids(bench.options.samples).filter(({ file }) => bench.wants(file));
  if (grids.length === 0) return ['Not measured on real grids: the folder that `--samples` names has none.'];
  const server = await bench.startServer();
  const rows: string[][] = [];
  const gains = COMPRESSIONS.map((): number[] => []);
  for (const [number, grid] of grids.entries()) {
    const { raw, deflate, blosc } = await peerSizes(grid);
    for (const [at, compression] of COMPRESSIONS.entries()) {
      await importGrid(server.sql, grid, `${compression}_${number}`, compression);
      gains[at].push(Math.min(deflate, blosc) / (await storedBytes(server.sql, `${compression}_${number}`)));
    }
    const sizes = [raw, deflate, blosc].map((bytes) => figure(bytes / 1000));
    rows.push([`\`${grid.file}\``, ...sizes, ...gains.map((own) => times(own[number]))]);
  }
  await server.stop();
  const [auto, smallest] = gains.map(geometricMean);
  const worst = Math.min(...gains[1]);
  return [
    "One variable of each real file of 100,000 cells or more. The peers compress the file's own bytes, still packed, shuffled and in one piece, and their sizes are in kB. Orthant's columns say how many times smaller its `stored_bytes` is than the better peer, with its axes, summaries and all other metadata counted.",
    table(
      ['File', 'Raw', 'Deflate 4', 'Blosc zstd 5', ...COMPRESSIONS.map((name) => `\`${name}\``)],
      [...rows, ['Geometric mean', '', '', '', ...gains.map((own) => times(geometricMean(own)))]],
    ),
    table(
      ['What', 'Measured', 'Target', 'Result'],
      [
        ['`auto`, geometric mean', times(auto), '1×', verdict(auto >= 1)],
        ['`smallest`, geometric mean', times(smallest), '1.25×', verdict(smallest >= 1.25)],
        ['`smallest`, on its worst file', times(worst), times(1 / 1.03), verdict(worst >= 1 / 1.03)],
      ],
    ),
  ];
}

async function onCube(bench: Bench): Promise<string> {
  const { server } = await bench.imported();
  const ours = await storedBytes(server.sql, bench.cube.name);
  if ((await bench.python()) === null)
    return `The cube takes ${megabytes(ours)}. netCDF4 is not installed, to compare it with.`;
  const theirs = statSync(await bench.netcdfFile(bench.cube)).size;
  return `The cube takes ${megabytes(ours)} under \`auto\`, and ${megabytes(theirs)} as NetCDF-4 with shuffle and deflate 4. That is ${figure((100 * ours) / theirs)}%, against a target of 50%: ${verdict(ours <= theirs / 2)}.`;
}

export const section: Section = {
  title: 'Stored size',
  order: 100,
  run: async (bench) =>
    [...(await onRealGrids(bench)), ...(bench.wants('cube') ? [await onCube(bench)] : [])].join('\n\n'),
};
