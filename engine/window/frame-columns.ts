import type { Box } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Extent, Over, WindowCall } from '../plan.ts';
import { ALL, type Mask } from '../tile.ts';
import { simplifyMask } from '../tiles/masks.ts';
import { cellsOf, wholeBox, withRange } from '../tiling/box.ts';
import { halveForTile, TILE_CELLS } from '../tiling/boxes.ts';
import type { AddedColumns } from './extend-operator.ts';
import { openOperands } from './open-operands.ts';
import { PackedRows, type Reach } from './packed-rows.ts';
import { WindowCalls } from './window-calls.ts';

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

/**
 * Aggregates over one `ROWS` frame. Its offsets count rows, but so do positions wherever no cell is empty as far as
 * the finite ones reach, and then the frame is a window like any other.
 */
export async function frameColumns(
  { input: plan, axis, shape }: Over,
  wanted: readonly WindowCall[],
  frame: Extent,
  context: ThreadContext,
): Promise<AddedColumns> {
  const { input, types, calls } = await openOperands(plan, wanted, context);
  const bare = await context.open(plan, []);
  const length = shape[axis];
  const extents = shape.map((_, other) => (other === axis ? frame : { from: 0, to: 0 }));
  const spec = { types, calls, extents, minCount: 1 };
  const direct = new WindowCalls(input, spec, context);
  // An offset that no line has rows for acts as an infinite one.
  const finite = [frame.from, frame.to].filter((offset) => Math.abs(offset) < length);
  const counted = { before: -Math.min(0, ...finite), after: Math.max(0, ...finite) };

  const within = ({ before, after }: Reach, { start, size }: Box): Reach => ({
    before: Math.min(before, start[axis]),
    after: Math.min(after, length - start[axis] - size[axis]),
  });
  const reachOf = (box: Box): Reach => within({ before: Math.max(0, -frame.from), after: Math.max(0, frame.to) }, box);
  const countsPositions = async (box: Box, exists: Mask): Promise<boolean> => {
    if (counted.before + counted.after === 0) return true;
    const { before, after } = within(counted, box);
    return (
      simplifyMask(exists, cellsOf(box.size)) === ALL &&
      (await allExist(bare, withRange(box, axis, box.start[axis] - before, before))) &&
      allExist(bare, withRange(box, axis, box.start[axis] + box.size[axis], after))
    );
  };

  return {
    input,
    halos: shape.map((_, other) =>
      other === axis ? Math.max(0, Math.min(length - 1, frame.to - frame.from)) || 0 : 0,
    ),
    bytesFor(box) {
      const { before, after } = within(counted, box);
      return direct.bytesFor(wholeBox(box.size.with(axis, before + box.size[axis] + after)));
    },
    async read(box, exists) {
      if (await countsPositions(box, exists)) return direct.read(box, exists);
      const packed = new PackedRows(box, axis, reachOf(box), types);
      await packed.fill(input);
      const window = new WindowCalls(packed, spec, context);
      return (await window.read(wholeBox(packed.shape), packed.ownRows())).map((vector) => packed.unpack(vector));
    },
  };
}
