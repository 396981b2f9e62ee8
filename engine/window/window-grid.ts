import { cellsOf } from '../../codecs/column.ts';
import type { Operator } from '../operator.ts';
import { LARGEST_TILE, TILE_CELLS } from '../tiling/boxes.ts';
import { type Grid, usualStep } from '../tiling/grid.ts';

/** Above this a tile's states leave the processor's caches, which costs more than a wider share of halo. */
const COMFORTABLE_CELLS = 1 << 19;

/**
 * Tiles several times as long as the window, so that the halo which each reads beyond itself is a bounded share of
 * the work at any width. They are cut where the input's blocks are. `halos` has the window's width less 1, by axis.
 */
export function windowGrid({ shape, fine }: Operator, halos: readonly number[]): Grid {
  const blocks = shape.map((length, axis) => usualStep(fine[axis], length));
  const stepsAt = (times: number): number[] =>
    shape.map((length, axis) => {
      const wish = halos[axis] === 0 ? blocks[axis] : times * Math.max(halos[axis], blocks[axis]);
      const pieces = Math.max(1, Math.round(length / wish));
      return Math.max(1, Math.min(length, Math.ceil(length / pieces / blocks[axis]) * blocks[axis]));
    });
  const steps =
    [8, 6, 4].map(stepsAt).find((sizes) => cellsOf(sizes) <= COMFORTABLE_CELLS) ??
    [3, 2].map(stepsAt).find((sizes) => cellsOf(sizes) <= LARGEST_TILE) ??
    stepsAt(1);

  // Halve the axis that spares the most of its length for each position of halo.
  while (cellsOf(steps) > LARGEST_TILE) {
    const slack = steps.map((step, axis) => (step === 1 ? 0 : step / (halos[axis] + 0.5)));
    const axis = slack.indexOf(Math.max(...slack));
    steps[axis] = Math.ceil(steps[axis] / 2);
  }
  const windowedFirst = shape.map((_, axis) => axis).sort((a, b) => Math.sign(halos[b]) - Math.sign(halos[a]) || b - a);
  for (const axis of windowedFirst) {
    while (cellsOf(steps) * 2 <= TILE_CELLS && steps[axis] < shape[axis])
      steps[axis] = Math.min(shape[axis], steps[axis] * 2);
  }
  return steps.map((step, axis) => {
    const cuts = fine[axis];
    return { step, offset: step >= shape[axis] || cuts instanceof Int32Array ? 0 : cuts.offset % step };
  });
}
