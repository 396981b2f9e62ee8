import type { ThreadContext } from '../operator.ts';
import type { Over, OverCall } from '../plan.ts';
import { cellsOf } from '../tiling/box.ts';
import type { AddedColumns } from './extend-operator.ts';
import { PackedRows } from './packed-rows.ts';

/** `lag` and `lead`. */
export async function offsetColumn(
  { input: plan, axis, shape }: Over,
  call: Extract<OverCall, { name: 'offset' }>,
  context: ThreadContext,
): Promise<AddedColumns> {
  const input = await context.open(plan, [call.column]);
  const fallbacks = call.fallback === null ? null : await context.open(plan, [call.fallback]);
  const rows = Math.max(-shape[axis], Math.min(shape[axis], call.rows));
  const reach = { before: Math.max(0, -rows), after: Math.max(0, rows) };
  return {
    input,
    halos: shape.map((_, other) => (other === axis ? Math.abs(rows) : 0)),
    bytesFor: ({ size }) => 48 * cellsOf(size.with(axis, size[axis] + Math.abs(rows))),
    async read(box) {
      const packed = new PackedRows(box, axis, reach, [plan.columns[call.column]]);
      await packed.fill(input);
      return [packed.unpack(packed.tile.columns[0], rows, (await fallbacks?.read(box))?.columns[0])];
    },
  };
}
