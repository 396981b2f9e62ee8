import type { Box } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import type { Binder } from '../expressions/binder.ts';
import { type BoundsFunction, boundsFunction } from '../expressions/bounds.ts';
import type { Aggregate, Group } from '../plan.ts';
import { advance } from '../tiling/box.ts';
import { ANYWHERE, type Cuts, type Grid, pieceAt } from '../tiling/grid.ts';

/** A group that follows one axis of the input. Without `ids`, each position is its own group. */
export interface AxisKey {
  readonly result: number;
  readonly axis: number;
  readonly ids: Int32Array | null;
}

/** A group that needs a look at each cell, unless `bounds` show that a box has just one. */
export interface CellKey {
  readonly result: number;
  readonly id: Expression;
  readonly bounds: BoundsFunction | null;
}

/** Cutting an axis of the result that the input does not follow reads the input again, so its pieces are long. */
const UNALIGNED: Cuts = { step: 65_536, offset: 0 };

function ascends(ids: Int32Array): boolean {
  let previous = 0;
  for (const id of ids) {
    if (id >= 0 && id < previous) return false;
    previous = Math.max(previous, id);
  }
  return true;
}

function resultCuts({ axis, ids }: AxisKey, grid: Grid): Cuts {
  const cuts = grid[axis];
  if (ids === null) return cuts;
  if (!ascends(ids)) return UNALIGNED;
  if (cuts === ANYWHERE) return cuts;
  const starts = ids.filter((id, i) => id > 0 && i > 0 && pieceAt(cuts, i) !== pieceAt(cuts, i - 1));
  return Int32Array.from(new Set(starts));
}

/** For each axis of a mapped group, the first and last position of each id. */
function extentsOf({ axes, ids }: Group & { kind: 'mapped' }, shape: readonly number[], count: number): Int32Array[] {
  const size = axes.map((axis) => shape[axis]);
  const extents = axes.map(() => new Int32Array(2 * count).map((_, i) => (i % 2 === 0 ? 0x7fffffff : -1)));
  const index = axes.map(() => 0);
  for (const id of ids) {
    for (let k = 0; k < axes.length && id >= 0; k++) {
      extents[k][2 * id] = Math.min(extents[k][2 * id], index[k]);
      extents[k][2 * id + 1] = Math.max(extents[k][2 * id + 1], index[k]);
    }
    advance(index, size);
  }
  return extents;
}

/** How the cells of an aggregate's input map to the cells of its result. */
export class Grouping {
  readonly axisKeys: AxisKey[] = [];
  readonly cellKeys: CellKey[] = [];
  private readonly extents = new Map<number, Int32Array[]>();

  constructor(
    private readonly plan: Aggregate,
    binder: Binder,
  ) {
    plan.groups.forEach((group, result) => {
      if (group.kind === 'axis') this.axisKeys.push({ result, axis: group.axis, ids: null });
      else if (group.kind === 'value') {
        const id = binder.bind({ kind: 'place', type: 'int4', operand: group.expression, values: group.values });
        this.cellKeys.push({ result, id, bounds: null });
      } else if (group.axes.length === 1) this.axisKeys.push({ result, axis: group.axes[0], ids: group.ids });
      else {
        const values = { type: 'int4', values: group.ids, valid: null } as const;
        const id: Expression = { kind: 'lookup', type: 'int4', axes: group.axes, values };
        this.cellKeys.push({ result, id, bounds: boundsFunction(id, plan.input.shape) });
      }
    });
  }

  resultGrid(grid: Grid): Grid {
    return this.plan.groups.map((_, result) => {
      const key = this.axisKeys.find((candidate) => candidate.result === result);
      return key ? resultCuts(key, grid) : UNALIGNED;
    });
  }

  /** A box of the input that holds all the cells of these groups. It may have no positions. */
  regionOf(box: Box): Box {
    const { groups, input, shape } = this.plan;
    const start = input.shape.map(() => 0);
    const end = input.shape.slice();
    const confine = (axis: number, from: number, to: number): void => {
      start[axis] = Math.max(start[axis], from);
      end[axis] = Math.min(end[axis], to);
    };
    groups.forEach((group, result) => {
      const first = box.start[result];
      const last = first + box.size[result] - 1;
      if (group.kind === 'axis') confine(group.axis, first, last + 1);
      if (group.kind !== 'mapped' || box.size[result] === shape[result]) return;
      const extents = this.extents.get(result) ?? extentsOf(group, input.shape, shape[result]);
      this.extents.set(result, extents);
      group.axes.forEach((axis, k) => {
        let from = input.shape[axis];
        let to = 0;
        for (let id = first; id <= last; id++) {
          from = Math.min(from, extents[k][2 * id]);
          to = Math.max(to, extents[k][2 * id + 1] + 1);
        }
        confine(axis, from, to);
      });
    });
    return { start, size: start.map((from, axis) => Math.max(0, end[axis] - from)) };
  }
}
