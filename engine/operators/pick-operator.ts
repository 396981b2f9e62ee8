import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Pick } from '../plan.ts';
import { loosen } from '../survey.ts';
import { range, stridesOf } from '../tiling/box.ts';
import { cutsWhereChanges, type Grid, pieceAt } from '../tiling/grid.ts';
import { boxOf, gather, type Leg } from './gather.ts';
import { positionsOf } from './take-operator.ts';

export async function pickOperator(plan: Pick, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  const { shape, axes, positions } = plan;
  const input = await context.open(plan.input, wanted);
  const types = wanted.map((column) => plan.columns[column]);
  const kept = range(input.shape.length).filter((axis) => !axes.includes(axis));
  const gridOf = (grid: Grid): Grid => [
    ...kept.map((axis) => grid[axis]),
    cutsWhereChanges(shape[kept.length], (point) =>
      axes.map((axis, k) => pieceAt(grid[axis], positions[k][point])).join(),
    ),
  ];
  const legsOf = ({ start, size }: Box): Leg[] =>
    stridesOf(size).map((stride, i) => {
      const own = positionsOf({ start: 0, count: shape[i] }, start[i], size[i]);
      const targets = own.map((_, entry) => entry * stride);
      if (i < kept.length) return { axes: [kept[i]], positions: [own], targets };
      return { axes, positions: positions.map((list) => positionsOf(list, start[i], size[i])), targets };
    });
  return {
    shape,
    fine: gridOf(input.fine),
    coarse: gridOf(input.coarse),
    skips: input.skips,
    survey(box) {
      const survey = input.survey(boxOf(legsOf(box)));
      return survey && loosen(survey);
    },
    read: (box) => gather(input, types, legsOf(box), cellsOf(box.size), false),
  };
}
