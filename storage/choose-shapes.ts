import { cellsOf } from '../codecs/column.ts';
import { DatabaseError } from '../codecs/database-error.ts';

export interface Shapes {
  readonly chunkShape: readonly number[];
  readonly blockShape: readonly number[];
}

const BLOCK_CELLS = 4096;
const BLOCK_ROW = 128;
const CHUNK_CELLS = 262144;
const LARGEST_CHUNK = 4 * 1024 * 1024;
/** A chunk is this many times shorter on the axes before its plane. */
const THINNESS = 8;

/** Last axis first. Axes of length 1 come after the others, as they add no cells. */
function axesByPriority(lengths: readonly number[]): number[] {
  const axes = lengths.map((_, axis) => axis).reverse();
  return [...axes.filter((axis) => lengths[axis] > 1), ...axes.filter((axis) => lengths[axis] <= 1)];
}

/** Rows arrive in key order, so the first axis with several labels, or one before it, is the one that will grow. */
function growingAxis(lengths: readonly number[]): number {
  const first = lengths.findIndex((length) => length > 1);
  return Math.max(0, first < 0 || first === lengths.length - 1 ? lengths.length - 2 : first);
}

/** A block is a piece of one plane where planes are large enough, so that groups of time steps cover it whole. */
function blockFor(lengths: readonly number[]): number[] {
  const block = lengths.map(() => 1);
  const grow = (axis: number | undefined, most: number): void => {
    while (axis !== undefined && block[axis] < most && cellsOf(block) < BLOCK_CELLS) block[axis] *= 2;
  };
  const axes = axesByPriority(lengths);
  const [row, column] = axes;
  grow(row, lengths[row] > 1 ? Math.min(BLOCK_ROW, lengths[row]) : BLOCK_ROW);
  for (const axis of [column, ...axes]) grow(axis, lengths[axis]);
  grow(growingAxis(lengths), BLOCK_CELLS);
  return block;
}

/** Powers of two that suit these lengths, and an array that grows beyond them. */
export function defaultShapes(lengths: readonly number[]): Shapes {
  const blockShape = blockFor(lengths);
  const chunkShape = [...blockShape];
  const axes = axesByPriority(lengths);
  const weight = (axis: number): number => chunkShape[axis] * (axes.indexOf(axis) < 2 ? 1 : THINNESS);
  while (cellsOf(chunkShape) < CHUNK_CELLS) {
    const short = axes.filter((axis) => chunkShape[axis] < lengths[axis]);
    const open = short.length > 0 ? short : axes.filter((axis) => axis <= growingAxis(lengths));
    chunkShape[open.reduce((best, axis) => (weight(axis) < weight(best) ? axis : best))] *= 2;
  }
  return { chunkShape, blockShape };
}

function nearestDivisor(extent: number, target: number): number {
  let best = 1;
  for (let divisor = 2; divisor <= Math.min(extent, target * 2); divisor++) {
    const nearer = Math.abs(Math.log(divisor / target)) < Math.abs(Math.log(best / target));
    if (extent % divisor === 0 && nearer) best = divisor;
  }
  return best;
}

/** Blocks must divide the chunk. An extent with no divisor near the size of a block is rounded up to have one. */
export function shapesFor(asked: readonly number[], rank: number): Shapes {
  if (asked.length !== rank || !asked.every((extent) => Number.isInteger(extent) && extent >= 1)) {
    throw new DatabaseError('22023', `the chunk shape must have ${rank} positive whole numbers, one a dimension`);
  }
  if (cellsOf(asked) > LARGEST_CHUNK) {
    throw new DatabaseError('54000', `a chunk can hold at most ${LARGEST_CHUNK} cells`, {
      hint: 'Choose a smaller chunk shape, or leave it out.',
    });
  }
  const ideal = blockFor(asked);
  const blockShape = asked.map((extent, axis) => {
    const target = Math.min(extent, ideal[axis]);
    const divisor = nearestDivisor(extent, target);
    return divisor * 4 <= target ? target : divisor;
  });
  // Each extent may be up to twice its ideal, but a cell's number in its block must fit 16 bits.
  const blocks = cellsOf(blockShape) <= 8 * BLOCK_CELLS ? blockShape : ideal;
  return {
    blockShape: blocks,
    chunkShape: asked.map((extent, axis) => Math.ceil(extent / blocks[axis]) * blocks[axis]),
  };
}
