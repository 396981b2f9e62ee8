import { join } from 'node:path';
import { cellsOf } from '../../codecs/column.ts';
import { range } from '../../engine/tiling/box.ts';
import type { Bench } from '../bench.ts';
import { Extendible, Reorganised } from '../growth/layouts.ts';
import { inFile, inMemory, type Medium } from '../growth/medium.ts';
import { figure, table, times } from '../markdown.ts';
import { seededRandom } from '../random.ts';
import type { Section } from '../section.ts';
import { median } from '../timing.ts';

const FIRST_CELLS = 10_000;
const LAST_CELLS = 1_000_000;
/** The paper has up to 16 extensions in every 10,000 accesses. */
const ACCESSES_PER_EXTENSION = 625;
/** Enough to show that both arrays keep what they are given. */
const WRITES_PER_EXTENSION = 8;
const FINAL_ACCESSES = 10_000;
const SEEDS = 3;

interface Script {
  readonly first: number[];
  readonly last: number[];
  readonly steps: readonly { readonly axis: number; readonly places: number; readonly accesses: number[][] }[];
  readonly finalAccesses: number[][];
}

function scriptFor(rank: number, seed: number): Script {
  const random = seededRandom(seed);
  const first = range(rank).map(() => Math.round(FIRST_CELLS ** (1 / rank)));
  const shape = [...first];
  const accesses = (count: number): number[][] =>
    range(count).map(() => shape.map((length) => Math.floor(random() * length)));
  const steps = [];
  while (cellsOf(shape) < LAST_CELLS) {
    const [axis, places] = [Math.floor(random() * rank), 1 + Math.floor(random() * 10)];
    shape[axis] += places;
    steps.push({ axis, places, accesses: accesses(ACCESSES_PER_EXTENSION) });
  }
  return { first, last: shape, steps, finalAccesses: accesses(FINAL_ACCESSES) };
}

/** Nanoseconds an access while the array grows and once it has stopped, and a digest of what it held. */
function play(Kind: typeof Extendible | typeof Reorganised, medium: Medium, script: Script): number[] {
  const array = new Kind(script.first, medium);
  let digest = 0;
  const start = performance.now();
  for (const { axis, places, accesses } of script.steps) {
    array.extend(axis, places);
    for (const index of accesses.slice(0, WRITES_PER_EXTENSION)) medium.write(array.addressOf(index), axis + places);
    medium.sync();
    for (const index of accesses) digest += medium.read(array.addressOf(index));
  }
  const grown = performance.now();
  for (const index of script.finalAccesses) digest += medium.read(array.addressOf(index));
  const fixed = (performance.now() - grown) / FINAL_ACCESSES;
  medium.close();
  return [((grown - start) / (script.steps.length * ACCESSES_PER_EXTENSION)) * 1e6, fixed * 1e6, digest];
}

function compare(rank: number, open: (cells: number) => Medium): string[] {
  const runs = range(SEEDS).map((seed) => {
    const script = scriptFor(rank, seed);
    const [ours, theirs] = [Extendible, Reorganised].map((Kind) => play(Kind, open(cellsOf(script.last)), script));
    if (ours[2] !== theirs[2]) throw new Error(`the arrays of rank ${rank} differ`);
    return [ours[0], theirs[0], ours[1], theirs[1]];
  });
  const [ours, theirs, ...fixed] = range(4).map((column) => median(runs.map((costs) => costs[column])));
  return [String(rank), figure(ours), figure(theirs), times(theirs / ours), ...fixed.map(figure)];
}

async function run(bench: Bench): Promise<string> {
  const headings = ['Rank', 'Growing: axial', 'Growing: reorganised', 'Gain', 'Fixed: axial', 'Fixed: row-major'];
  const tableFor = (open: (cells: number) => Medium): string =>
    table(
      headings,
      range(7, 2).map((rank) => compare(rank, open)),
    );
  return [
    `Otoo and Rotem's experiment, in nanoseconds an access. An array of doubles grows from about 10⁴ to 10⁶ cells, by 1 to
10 places along a random axis after every ${ACCESSES_PER_EXTENSION} random reads. The paper finds axial vectors cheaper while the
array grows, in files by orders of magnitude, and dearer once it is fixed. In a cached file, synced after each
extension as a commit would be:`,
    tableFor((cells) => inFile(join(bench.folder, 'growing'), cells)),
    `In memory. Here each cell is addressed by the code that addresses Orthant's chunks, which counts in big integers so that
a sparse grid may pass 2⁵³ places. A query pays that cost once a chunk.`,
    tableFor(inMemory),
  ].join('\n\n');
}

export const section: Section = { title: 'Growth by axial vectors', order: 210, run };
