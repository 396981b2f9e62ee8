import { checksum } from '../../codecs/checksum.ts';
import { allocate, heap, withScratch } from '../../codecs/kernel-memory.ts';
import { figure, table } from '../markdown.ts';
import { CELLS, MASK_ENCODINGS, operationsOf } from '../mask-encodings.ts';
import { seededRandom } from '../random.ts';
import type { Section } from '../section.ts';
import { median } from '../timing.ts';

const PERCENTS = [1, 25, 75];
const RUNS = 7;
/** As in the paper: the mask is a square, with 2.5 runs of nulls a row on average. */
const RUNS_OF_NULLS = 2.5 * Math.sqrt(CELLS);

function makeFlags(seed: number, share: number, clustered: boolean): Uint8Array {
  const random = seededRandom(seed);
  const flags = new Uint8Array(heap, allocate(CELLS), CELLS).fill(1);
  const run = (part: number): number => 1 + Math.floor(random() * (2 * ((CELLS * part) / RUNS_OF_NULLS) - 1));
  for (let cell = 0; cell < CELLS; ) {
    const length = clustered ? run(share) : 1;
    if (clustered || random() < share) flags.fill(0, cell, cell + length);
    cell += length + (clustered ? run(1 - share) : 0);
  }
  return flags;
}

function microseconds(run: () => unknown): number {
  const times = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    withScratch(run);
    return (performance.now() - start) * 1000;
  });
  return median(times);
}

/** A row for each encoding, whose results must all agree. */
function measure(percent: number, clustered: boolean): { names: string[]; rows: string[][] } {
  const flags = [1, 2].map((seed) => makeFlags(seed, percent / 100, clustered));
  const values = new Float32Array(heap, allocate(CELLS * 4), CELLS);
  for (let cell = 0; cell < CELLS; cell++) values[cell] = cell % 100;
  const expected = new Map<string, number>();
  const rows = MASK_ENCODINGS.map((encoding) => {
    const operations = operationsOf(encoding, flags, values);
    for (const [name, run, cells] of operations) {
      const result = run();
      const outcome = cells ? checksum(encoding.export(result, cells)) : typeof result === 'number' ? result : 0;
      if (outcome !== (expected.get(name) ?? outcome)) throw new Error(`${name} differs for ${encoding.name}`);
      expected.set(name, outcome);
    }
    const size = encoding.serialize(encoding.import(flags[0])).length;
    const nulls = `${percent}%, ${clustered ? 'runs' : 'scattered'}`;
    return [nulls, encoding.name, figure(size / 1000), ...operations.map(([, run]) => figure(microseconds(run)))];
  });
  return { names: [...expected.keys()], rows };
}

export const section: Section = {
  title: 'Null masks',
  order: 130,
  async run() {
    const cases = [true, false].flatMap((clustered) =>
      PERCENTS.map((percent) => withScratch(() => measure(percent, clustered))),
    );
    return [
      "The twelve operations of Mišev, Rodionych and Baumann on a mask of a million cells, in microseconds. The contiguous bitset is Orthant's. It is serialized as Orthant stores it, as the smaller of itself and Roaring, deflated, which costs time that the others do not spend. In memory a byte a cell takes 1,000 kB, either bit form 125 kB, and Roaring about its stored size. With 25% of nulls in runs, the paper found the contiguous bitset well balanced, and Roaring best at copying and serializing, at 9 to 10 kB.",
      table(
        ['Nulls', 'Encoding', 'Stored kB', ...cases[0].names],
        cases.flatMap(({ rows }) => rows),
      ),
    ].join('\n\n');
  },
};
