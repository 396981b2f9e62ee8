import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import type { Operator } from '../operator.ts';
import type { Survey } from '../survey.ts';
import { withRange } from './box.ts';
import { ANYWHERE, type Grid, pieceAt, pieceStart, piecesIn } from './grid.ts';

/** A tile and the vectors computed from it should stay in a core's own cache. */
export const TILE_CELLS = 32_768;
/** A box of the fine grid is cut anyway above this size. */
export const LARGEST_TILE = 1 << 22;
const TASK_CELLS = 1 << 22;

/** Cuts a box in two at the grid's middle cut along an axis, or returns null if it has none there. */
export function halve(box: Box, grid: Grid, axis: number): [Box, Box] | null {
  const start = box.start[axis];
  const end = start + box.size[axis];
  const first = pieceAt(grid[axis], start);
  const last = pieceAt(grid[axis], end - 1);
  if (first === last) return null;
  const cut = pieceStart(grid[axis], Math.ceil((first + last) / 2));
  return [withRange(box, axis, start, cut - start), withRange(box, axis, cut, end - cut)];
}

export function halveFirst(box: Box, grid: Grid): [Box, Box] | null {
  for (let axis = 0; axis < grid.length; axis++) {
    const halves = halve(box, grid, axis);
    if (halves) return halves;
  }
  return null;
}

/**
 * Cuts on the way to a tile: between chunks, then between blocks, last axis first, since blocks that are stacked along
 * the first axis are each contiguous in the tile. Returns null for a box that is best read whole.
 */
export function halveForTile(operator: Operator, box: Box): [Box, Box] | null {
  const { coarse, fine } = operator;
  const rank = box.size.length;
  for (let axis = 0; axis < rank; axis++) {
    if (coarse[axis] === fine[axis]) continue;
    const halves = halve(box, coarse, axis);
    if (halves) return halves;
  }
  // Where pieces are single positions, cutting the earlier axes first keeps rows long.
  for (let axis = rank - 1; axis >= 0; axis--) {
    const pieces = piecesIn(fine[axis], box.start[axis], box.size[axis]);
    if (pieces > 1 && pieces < box.size[axis]) return halve(box, fine, axis);
  }
  const halves = halveFirst(box, fine);
  return halves ?? (cellsOf(box.size) > LARGEST_TILE ? halveAnywhere(box) : null);
}

/** For a box of more than one position. */
export function halveAnywhere(box: Box): [Box, Box] {
  const axis = box.size.findIndex((size) => size > 1);
  const half = box.size[axis] >> 1;
  return [
    withRange(box, axis, box.start[axis], half),
    withRange(box, axis, box.start[axis] + half, box.size[axis] - half),
  ];
}

function* bisect(operator: Operator, whole: Box, split: (box: Box) => [Box, Box] | null): Generator<Box> {
  const stack = cellsOf(whole.size) > 0 ? [whole] : [];
  for (let box = stack.pop(); box; box = stack.pop()) {
    if (operator.skips && operator.survey(box) === null) continue;
    const halves = split(box);
    if (halves) stack.push(halves[1], halves[0]);
    else yield box;
  }
}

/** The boxes of a grid within `box` where cells may exist, in row-major order. Empty regions cost a survey each. */
export function occupiedBoxes(operator: Operator, grid: Grid, box: Box = wholeBox(operator.shape)): Generator<Box> {
  return bisect(operator, box, (part) => halveFirst(part, grid));
}

/** Boxes of at most about `cells` positions that cover the array's cells, each a task for one thread. */
export function tasksOf(operator: Operator, cells = TASK_CELLS, box: Box = wholeBox(operator.shape)): Generator<Box> {
  return bisect(operator, box, (part) =>
    cellsOf(part.size) <= cells
      ? null
      : (halveFirst(part, operator.coarse) ??
        (cellsOf(part.size) > LARGEST_TILE / 8 ? halveForTile(operator, part) : null)),
  );
}

/** Lets the reader of a task deal with boxes without reading them. */
export interface Shortcuts {
  /** Whether it is worth a survey of each box, even if none is empty. */
  readonly surveys: boolean;
  ignores(box: Box): boolean;
  /** Returns true if it has taken all that it needs from the survey. */
  absorbs(box: Box, survey: Survey): boolean;
  /** Returns true if it has read the box in a way of its own. */
  reads?(box: Box): boolean;
  /** A cut that makes `absorbs` more likely. */
  halve(box: Box): [Box, Box] | null;
}

export function halveBetweenBlocks({ fine }: Operator, box: Box): [Box, Box] | null {
  for (let axis = fine.length - 1; axis >= 0; axis--) {
    const halves = fine[axis] === ANYWHERE ? null : halve(box, fine, axis);
    if (halves) return halves;
  }
  return null;
}

// A survey of one block costs a good part of reading it. So surveys below the size of a tile are paid for out of a
// credit, which grows when they settle a box and only trickles in when they do not.
const FIRST_CREDIT = 32;
const MOST_CREDIT = 512;
const CREDIT_PER_SETTLED = 6;
const CREDIT_PER_TILE = 0.5;

/** The boxes in which to read the cells of a task. */
export function* tilesOf(operator: Operator, whole: Box, cells = TILE_CELLS, shortcuts?: Shortcuts): Generator<Box> {
  const surveys = operator.skips || shortcuts?.surveys;
  let credit = FIRST_CREDIT;
  const settles = (box: Box): boolean => {
    if (shortcuts?.ignores(box)) return true;
    if (!surveys) return false;
    const survey = operator.survey(box);
    if (survey !== null && !shortcuts?.absorbs(box, survey)) return false;
    credit = Math.min(MOST_CREDIT, credit + CREDIT_PER_SETTLED);
    return true;
  };
  const sift = (box: Box): Box[] => {
    const halves = credit >= 2 ? (shortcuts?.halve(box) ?? halveBetweenBlocks(operator, box)) : null;
    if (halves === null) return [box];
    credit -= 2;
    const [low, high] = halves.map((half) => (settles(half) ? [] : sift(half)));
    return low[0] === halves[0] && high[0] === halves[1] ? [box] : [...low, ...high];
  };
  const stack = cellsOf(whole.size) > 0 ? [whole] : [];
  for (let box = stack.pop(); box; box = stack.pop()) {
    if (settles(box) || shortcuts?.reads?.(box)) continue;
    const halves = cellsOf(box.size) <= cells ? null : (shortcuts?.halve(box) ?? halveForTile(operator, box));
    if (halves) stack.push(halves[1], halves[0]);
    else if (!surveys) yield box;
    else {
      credit += CREDIT_PER_TILE;
      yield* sift(box);
    }
  }
}
