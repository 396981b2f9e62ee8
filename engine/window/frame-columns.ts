import { wholeBox } from '../../codecs/column.ts';
import type { ThreadContext } from '../operator.ts';
import type { Extent, Over, WindowCall } from '../plan.ts';
import type { AddedColumns } from './extend-operator.ts';
import { openOperands } from './open-operands.ts';
import { PackedRows } from './packed-rows.ts';
import { clipReach, rowsArePositions } from './reach.ts';
import { WindowCalls } from './window-calls.ts';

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

  const reach = { before: Math.max(0, -frame.from), after: Math.max(0, frame.to) };

  return {
    input,
    halos: shape.map((_, other) =>
      other === axis ? Math.max(0, Math.min(length - 1, frame.to - frame.from)) || 0 : 0,
    ),
    bytesFor(box) {
      const { before, after } = clipReach(counted, box, axis, length);
      return direct.bytesFor(wholeBox(box.size.with(axis, before + box.size[axis] + after)));
    },
    async read(box, exists) {
      if (await rowsArePositions(bare, box, exists, axis, counted)) return direct.read(box, exists);
      const packed = new PackedRows(box, axis, clipReach(reach, box, axis, length), types);
      await packed.fill(input);
      const window = new WindowCalls(packed, spec, context);
      return (await window.read(wholeBox(packed.shape), packed.ownRows())).map((vector) => packed.unpack(vector));
    },
  };
}
