import { type Box, cellsOf } from '../../codecs/column.ts';
import { ALL, allocateMask, type Mask } from '../tile.ts';
import { maskKernels, NONE, simplifyMask } from '../tiles/masks.ts';
import { advance } from '../tiling/box.ts';
import type { ExpressionOf } from './walk.ts';

type Sample = ExpressionOf<'sample'>;

/** A sample's blocks are 4,096 positions over the last two axes, so that no answer depends on how an array is stored. */
function shiftOf({ unit }: Sample, axis: number, rank: number): number {
  if (unit === 'cell' || axis < rank - 2) return 0;
  return rank === 1 ? 12 : axis === rank - 1 ? 7 : 5;
}

function hashOf(sample: Sample, position: (axis: number) => number, axes: number, rank: number): number {
  const { mix } = maskKernels();
  const [low, high] = new Int32Array(Float64Array.of(sample.seed).buffer);
  let hash = mix(low, high);
  for (let axis = 0; axis < axes; axis++) hash = mix(hash, position(axis) >>> shiftOf(sample, axis, rank));
  return hash;
}

/** Whether the box is in the sample, or null if it spans several of the sample's units. */
export function sampleVerdict(sample: Sample, { start, size }: Box): boolean | null {
  if (sample.fraction <= 0 || sample.fraction >= 1) return sample.fraction >= 1;
  const rank = size.length;
  for (let axis = 0; axis < rank; axis++) {
    const shift = shiftOf(sample, axis, rank);
    if (start[axis] >>> shift !== (start[axis] + size[axis] - 1) >>> shift) return null;
  }
  return hashOf(sample, (axis) => start[axis], rank, rank) >>> 0 < sample.fraction * 2 ** 32;
}

export function sampleMask(sample: Sample, box: Box): Mask {
  const verdict = sampleVerdict(sample, box);
  if (verdict !== null) return verdict ? ALL : NONE;
  const { start, size } = box;
  const last = size.length - 1;
  const mask = allocateMask(cellsOf(size));
  const shift = shiftOf(sample, last, size.length);
  const index = new Array<number>(last).fill(0);
  let bit = 0;
  do {
    const hash = hashOf(sample, (axis) => start[axis] + index[axis], last, size.length);
    maskKernels().sample(mask, bit, hash, start[last], size[last], shift, sample.fraction * 2 ** 32);
    bit += size[last];
  } while (advance(index, size));
  return simplifyMask(mask, bit);
}
