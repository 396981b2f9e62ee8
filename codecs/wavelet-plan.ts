import { bytesOf } from './cell-type.ts';
import { cellsOf } from './column.ts';

/** Levels go on until the synopsis is this many times smaller than the block: three of them for a plane. */
const REDUCTION = 64;
/** Kernels write whole runs and vectors, so the parts of the arena stand this many cells apart. */
const MARGIN = 64;

/**
 * How a block of some size is transformed. The arena has three parts: two that the passes go back and forth between,
 * and the coefficients. The block's own cells are at its start.
 */
export interface WaveletPlan {
  /** The steps as kernels/shared/haar.ts reads them: in the order for doing them, and for undoing them. */
  readonly forward: Uint8Array;
  readonly inverse: Uint8Array;
  readonly steps: number;
  readonly arenaCells: number;
  /** Where the coefficients start: the synopsis, then the details from the coarsest level to the finest. */
  readonly coefficients: number;
  readonly synopsisCells: number;
  /** How many positions of each axis a cell of the synopsis stands for. */
  readonly reach: readonly number[];
  /** How many cells each of them stands for: fewer at a ragged edge. */
  readonly counts: Float64Array;
}

function makePlan(size: readonly number[]): WaveletPlan {
  const part = cellsOf(size) + MARGIN;
  const passes: number[][][] = [];
  const reach = size.map(() => 1);
  let lowest = size;
  let from = 0;
  const goesOn = (extents: readonly number[]): boolean => cellsOf(reach) < REDUCTION && cellsOf(extents) > 1;
  while (goesOn(lowest)) {
    const axes = [...size.keys()].filter((axis) => lowest[axis] > 1).reverse();
    let bands = [lowest];
    for (const axis of axes) {
      reach[axis] *= 2;
      const halves = bands.flatMap((band) =>
        [Math.ceil, Math.floor].map((round) => band.with(axis, round(band[axis] / 2))),
      );
      const lastOfLevel = axis === axes.at(-1);
      const to = part - from;
      let offset = 0;
      const steps = bands.map((band, at) => {
        // A level's details go straight to their place among the coefficients.
        const high = (lastOfLevel ? 2 * part : to) + offset + cellsOf(halves[2 * at]);
        const low = (lastOfLevel && (at > 0 || !goesOn(halves[0])) ? 2 * part : to) + offset;
        const step = [
          from + offset,
          low,
          high,
          cellsOf(band.slice(0, axis)),
          band[axis],
          cellsOf(band.slice(axis + 1)),
        ];
        offset += cellsOf(band);
        return step;
      });
      passes.push(steps);
      [bands, from] = [halves, to];
    }
    lowest = bands[0];
  }
  let counts = [1];
  for (const [axis, step] of reach.entries()) {
    const own = Array.from({ length: lowest[axis] }, (_, at) => Math.min(step, size[axis] - at * step));
    counts = counts.flatMap((count) => own.map((positions) => count * positions));
  }
  return {
    forward: bytesOf(Int32Array.from(passes.flat(2))),
    inverse: bytesOf(Int32Array.from(passes.toReversed().flat(2))),
    steps: passes.flat().length,
    arenaCells: 3 * part,
    coefficients: passes.length > 0 ? 2 * part : 0,
    synopsisCells: cellsOf(lowest),
    reach,
    counts: Float64Array.from(counts),
  };
}

const plans = new WeakMap<readonly number[], WaveletPlan>();

export function waveletPlan(size: readonly number[]): WaveletPlan {
  const plan = plans.get(size) ?? makePlan(size);
  plans.set(size, plan);
  return plan;
}
