import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Operator } from '../operator.ts';
import { ALL, type Mask } from '../tile.ts';
import { simplifyMask } from '../tiles/masks.ts';
import { withRange } from '../tiling/box.ts';
import { halveForTile, TILE_CELLS } from '../tiling/boxes.ts';

/** So many rows on each side of a box, along one axis. */
export interface Reach {
  readonly before: number;
  readonly after: number;
}

export function clipReach({ before, after }: Reach, { start, size }: Box, axis: number, length: number): Reach {
  return { before: Math.min(before, start[axis]), after: Math.min(after, length - start[axis] - size[axis]) };
}

async function allExist(operator: Operator, box: Box): Promise<boolean> {
  const cells = cellsOf(box.size);
  if (cells === 0) return true;
  const halves = cells > 32 * TILE_CELLS ? halveForTile(operator, box) : null;
  if (halves) return (await allExist(operator, halves[0])) && allExist(operator, halves[1]);
  const marked = mark();
  const tile = await operator.read(box);
  const full = tile !== null && simplifyMask(tile.exists, cells) === ALL;
  release(marked);
  return full;
}

/** Whether to count rows as far as `reach` is to count positions. `exists` is the box's own mask. */
export async function rowsArePositions(
  operator: Operator,
  box: Box,
  exists: Mask,
  axis: number,
  reach: Reach,
): Promise<boolean> {
  if (reach.before + reach.after === 0) return true;
  const { before, after } = clipReach(reach, box, axis, operator.shape[axis]);
  return (
    simplifyMask(exists, cellsOf(box.size)) === ALL &&
    (await allExist(operator, withRange(box, axis, box.start[axis] - before, before))) &&
    allExist(operator, withRange(box, axis, box.start[axis] + box.size[axis], after))
  );
}
