import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import type { ThreadContext } from '../operator.ts';
import type { Over, OverCall } from '../plan.ts';
import type { Vector } from '../tile.ts';
import { nullVector } from '../tiles/columns.ts';
import { BITS, copyRegion } from '../tiles/copy-region.ts';
import { filledMask } from '../tiles/masks.ts';
import { withRange } from '../tiling/box.ts';
import type { AddedColumns } from './extend-operator.ts';
import { PackedRows } from './packed-rows.ts';
import { rowsArePositions } from './reach.ts';

/** `lag` and `lead`. */
export async function offsetColumn(
  { input: plan, axis, shape }: Over,
  call: Extract<OverCall, { name: 'offset' }>,
  context: ThreadContext,
): Promise<AddedColumns> {
  const input = await context.open(plan, [call.column]);
  const bare = await context.open(plan, []);
  const fallbacks = call.fallback === null ? null : await context.open(plan, [call.fallback]);
  const rows = Math.max(-shape[axis], Math.min(shape[axis], call.rows));
  const reach = { before: Math.max(0, -rows), after: Math.max(0, rows) };
  const type = plan.columns[call.column];

  const shifted = async (box: Box, fallback: Vector | undefined): Promise<Vector> => {
    const moved = withRange(box, axis, box.start[axis] + rows, box.size[axis]);
    const start = Math.max(0, moved.start[axis]);
    const inside = withRange(box, axis, start, Math.min(shape[axis], moved.start[axis] + box.size[axis]) - start);
    const vector = inside.size[axis] > 0 ? (await input.read(inside))?.columns[0] : undefined;
    if (vector && inside.size[axis] === box.size[axis]) return vector;
    const cells = cellsOf(box.size);
    const out = { ...nullVector(type, cells), valid: filledMask(cells, false) };
    for (const [source, region] of [
      [fallback, moved],
      [vector, inside],
    ] as const) {
      if (source === undefined) continue;
      copyRegion(CELL_BYTES[type], out.values, moved, source.values, region, region);
      copyRegion(BITS, out.valid, moved, source.valid, region, region);
    }
    return out;
  };
  return {
    input,
    halos: shape.map((_, other) => (other === axis ? Math.abs(rows) : 0)),
    bytesFor: ({ size }) => 48 * cellsOf(size.with(axis, size[axis] + Math.abs(rows))),
    async read(box, exists) {
      const fallback = (await fallbacks?.read(box))?.columns[0];
      if (await rowsArePositions(bare, box, exists, axis, reach)) return [await shifted(box, fallback)];
      const packed = new PackedRows(box, axis, reach, [type]);
      await packed.fill(input);
      return [packed.unpack(packed.tile.columns[0], rows, fallback)];
    },
  };
}
