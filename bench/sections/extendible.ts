import { cellsOf, range, stridesOf } from '../../engine/tiling/box.ts';
import { AxialVectors } from '../../storage/axial-vectors.ts';
import { figure, table, times } from '../markdown.ts';
import { seededRandom } from '../random.ts';
import type { Section } from '../section.ts';
import { median } from '../timing.ts';

const FIRST_CELLS = 10_000;
const LAST_CELLS = 1_000_000;
/** The paper has up to 16 extensions in every 10,000 accesses. */
const ACCESSES_PER_EXTENSION = 625;
const FINAL_ACCESSES = 20_000;

interface Growing {
  extend(axis: number, places: number): void;
  /** Adds 1 to a cell, and gives what it held. */
  touch(index: readonly number[]): number;
}

class Extendible implements Growing {
  private readonly vectors: AxialVectors;

  constructor(
    shape: readonly number[],
    private readonly cells: Float64Array,
  ) {
    this.vectors = new AxialVectors(shape.length);
    this.vectors.cover(shape);
  }

  extend(axis: number, places: number): void {
    this.vectors.extend(axis, places);
  }

  touch(index: readonly number[]): number {
    return this.cells[Number(this.vectors.addressOf(index))]++;
  }
}

/** Row-major. An extension moves its runs of cells apart, in place; along the first axis nothing moves. */
class Reorganised implements Growing {
  private strides: number[];

  constructor(
    private shape: number[],
    private readonly cells: Float64Array,
  ) {
    this.strides = stridesOf(shape);
  }

  extend(axis: number, places: number): void {
    const before = cellsOf(this.shape.slice(axis));
    const after = before + places * this.strides[axis];
    for (let run = cellsOf(this.shape.slice(0, axis)) - 1; run >= 0; run--) {
      if (run > 0) this.cells.copyWithin(run * after, run * before, (run + 1) * before);
      this.cells.fill(0, run * after + before, (run + 1) * after);
    }
    this.shape = this.shape.with(axis, this.shape[axis] + places);
    this.strides = stridesOf(this.shape);
  }

  touch(index: readonly number[]): number {
    let address = 0;
    for (let axis = 0; axis < index.length; axis++) address += index[axis] * this.strides[axis];
    return this.cells[address]++;
  }
}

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
function play(
  Kind: typeof Extendible | typeof Reorganised,
  script: Script,
): [growing: number, fixed: number, digest: number] {
  const array = new Kind(script.first, new Float64Array(cellsOf(script.last)).fill(0));
  let digest = 0;
  const start = performance.now();
  for (const { axis, places, accesses } of script.steps) {
    array.extend(axis, places);
    for (const index of accesses) digest += array.touch(index);
  }
  const grown = performance.now();
  for (const index of script.finalAccesses) digest += array.touch(index);
  const growing = (grown - start) / (script.steps.length * ACCESSES_PER_EXTENSION);
  return [growing * 1e6, ((performance.now() - grown) / FINAL_ACCESSES) * 1e6, digest];
}

async function run(): Promise<string> {
  const rows = range(7, 2).map((rank) => {
    const runs = range(7).map((seed) => {
      const script = scriptFor(rank, seed);
      const [ours, theirs] = [play(Extendible, script), play(Reorganised, script)];
      if (ours[2] !== theirs[2]) throw new Error(`the arrays of rank ${rank} differ`);
      return [ours[0], theirs[0], ours[1], theirs[1]];
    });
    const [ours, theirs, ...fixed] = range(4).map((column) => median(runs.map((costs) => costs[column])));
    return [String(rank), figure(ours), figure(theirs), times(theirs / ours), ...fixed.map(figure)];
  });
  const headings = [
    'Rank',
    'Growing: axial vectors',
    'Growing: reorganised',
    'Gain',
    'Fixed: axial vectors',
    'Fixed: row-major',
  ];
  return [
    `Otoo and Rotem's experiment in memory, in nanoseconds an access. An array of doubles grows from about 10⁴ to 10⁶
cells, by 1 to 10 places along a random axis after every ${ACCESSES_PER_EXTENSION} random accesses. The paper finds the
extendible array much cheaper while it grows, and dearer once fixed, the more so the higher its rank. This uses the code
that addresses Orthant's chunks, whose addresses are big integers; in a query one address serves a whole chunk.`,
    table(headings, rows),
  ].join('\n\n');
}

export const section: Section = { title: 'Growth by axial vectors', order: 210, run };
