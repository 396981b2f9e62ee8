import { join } from 'node:path';
import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import { openFileArray } from '../../formats/open-file-array.ts';
import { Draft } from '../../storage/draft.ts';
import { encodeChunk } from '../../storage/encode-chunk.ts';
import { FolderStore } from '../../storage/folder-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { StoredManifest } from '../../storage/stored-manifest.ts';
import { answerOf, checkAnswer } from '../check-answer.ts';
import type { Connection } from '../connection.ts';
import { figure, table, times, verdict } from '../markdown.ts';
import { importGrid, type RealGrid, realGrids, storedBytes } from '../real-grids.ts';
import type { Section } from '../section.ts';
import { median, timeOnce } from '../timing.ts';

const FILE = 'srtm_N00E010.tif';
const COMPRESSIONS = ['plain', 'wavelet', 'wavelet_huffman'];
const PERCENTS = [0.1, 1, 10, 40];
const MILLISECONDS = 2000;
/** Two runs of one query differ by about this much. */
const NOISE = 1.05;

/** The share of the raw size that the directory and the blocks' summaries take. SQL does not show it. */
async function treeShare({ path }: RealGrid, folder: string): Promise<number> {
  const file = await openFileArray({ paths: [path], options: {} });
  const store = new FolderStore(folder);
  const draft = Draft.create(store, {
    dimensions: file.dimensions.map((dimension) => ({ ...dimension, axisOrder: 'arrival' })),
    attributes: [{ ...file.attributes[0], compression: 'wavelet', index: null }],
    metadata: {},
  });
  for (const [axis, { labels }] of file.dimensions.entries()) draft.addLabels(axis, labels);
  const layout = draft.layout();
  const box = { start: [0, 0], size: layout.shape };
  const column = await file.read(0, box);
  file.close();
  let bytes = 0;
  for (let y = 0; y * layout.chunkShape[0] < layout.shape[0]; y++) {
    for (let x = 0; x * layout.chunkShape[1] < layout.shape[1]; x++) {
      const { record } = encodeChunk(store, layout, [y, x], null, [
        { kind: 'put', place: { kind: 'box', box, mask: null }, columns: [column] },
      ]);
      bytes += record?.columns[0]?.head.length ?? 0;
      await draft.putChunk([y, x], record);
    }
  }
  bytes += StoredManifest.of(readManifest(store, await draft.commit())).totals().bytes;
  return bytes / (cellsOf(layout.shape) * CELL_BYTES[column.type]);
}

/** The codecs take turns, since the differences are smaller than the drift of a machine over a second. */
async function timeEach(sql: Connection, query: (name: string) => string): Promise<number[]> {
  const samples = COMPRESSIONS.map((): number[] => []);
  const expected = answerOf(await sql.send(query('plain')));
  const end = performance.now() + MILLISECONDS;
  for (let round = 0; round < 3 || performance.now() < end; round++) {
    for (const [at, name] of COMPRESSIONS.entries()) {
      const { milliseconds, answer } = await timeOnce(() => sql.send(query(name)));
      if (round === 0) checkAnswer(query(name), answerOf(answer), expected);
      samples[at].push(milliseconds);
    }
  }
  return samples.map(median);
}

async function conditions(sql: Connection, { shape }: RealGrid, percent: number): Promise<[string, string][]> {
  const [ys, xs] = [
    await sql.rows('SELECT DISTINCT y FROM plain ORDER BY y'),
    await sql.rows('SELECT DISTINCT x FROM plain ORDER BY x'),
  ];
  const box = [ys, xs].map((labels, axis) => {
    const length = Math.round(shape[axis] * Math.sqrt(percent / 100));
    const first = Math.round((shape[axis] - length) * 0.4);
    return `${'yx'[axis]} BETWEEN ${labels[first][0]} AND ${labels[first + length - 1][0]}`;
  });
  const above = await sql.number(
    `SELECT percentile_disc(${1 - percent / 100}) WITHIN GROUP (ORDER BY band_1) FROM plain`,
  );
  return [
    ['Range', box.join(' AND ')],
    ['Value', `band_1 > ${above}`],
  ];
}

export const section: Section = {
  title: 'The wavelet codec',
  order: 120,
  async run(bench) {
    const grid = realGrids(bench.options.samples).find(({ file }) => file === FILE);
    if (!grid) return `Not measured: \`${FILE}\` is not in the folder that \`--samples\` names.`;
    const { sql } = await bench.startServer();
    const ratios: number[] = [];
    for (const name of COMPRESSIONS) {
      await importGrid(sql, grid, name, name);
      ratios.push((cellsOf(grid.shape) * 2) / (await storedBytes(sql, name)));
    }
    const rows: string[][] = [];
    for (const percent of PERCENTS) {
      for (const [kind, condition] of await conditions(sql, grid, percent)) {
        const timings = await timeEach(sql, (name) => `SELECT sum(band_1) FROM ${name} WHERE ${condition}`);
        const ratio = timings[1] / timings[0];
        rows.push([
          kind,
          `${percent}%`,
          ...timings.map(figure),
          times(ratio),
          percent <= 10 ? verdict(ratio <= NOISE) : '–',
        ]);
      }
    }
    const overview = await timeEach(sql, (name) => `SELECT avg(band_1) FROM overview(${name}, size => 128)`);
    const tree = await treeShare(grid, join(bench.folder, 'wavelet-tree'));
    return [
      `\`sum\` over part of \`${FILE}\`, a ${grid.shape.join(' × ')} int16 elevation grid from SRTM, in milliseconds. Up to 10%, \`wavelet\` should be no slower than \`plain\`; within 5% counts as that.`,
      table(
        ['Query', 'Selected', ...COMPRESSIONS.map((name) => `\`${name}\``), '`wavelet` over `plain`', 'Result'],
        [
          ...rows.sort((a, b) => a[0].localeCompare(b[0])),
          ['`overview`', '100%', ...overview.map(figure), times(overview[1] / overview[0]), '–'],
        ],
      ),
      table(
        ['What', 'Orthant', 'Kim, Lee and Chung', 'Result'],
        [
          ['Compression ratio, bit-packed', figure(ratios[1]), '1.76 on a 16-bit lunar elevation grid', '–'],
          ['Compression ratio, with Huffman coding', figure(ratios[2]), '1.78 on the same', '–'],
          ['The min-max tree, of the raw size (target: 1.5%)', `${figure(tree * 100)}%`, '–', verdict(tree <= 0.015)],
          ['The min-max tree, of the compressed size', `${figure(tree * ratios[1] * 100)}%`, '1.46% on average', '–'],
        ],
      ),
    ].join('\n\n');
  },
};
