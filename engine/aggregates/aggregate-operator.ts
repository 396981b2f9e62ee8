import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Slab } from '../engine.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Aggregate } from '../plan.ts';
import { emptySlab, pasteSlab } from '../slabs.ts';
import { unknownSurvey } from '../survey.ts';
import { toMask, toVector } from '../tiles/columns.ts';
import { halveAnywhere } from '../tiling/boxes.ts';
import { Aggregation } from './aggregation.ts';

/** An aggregate whose result is too large to hold: each box is computed when it is read. */
export async function aggregateOperator(
  plan: Aggregate,
  wanted: readonly number[],
  context: ThreadContext,
): Promise<Operator> {
  const aggregation = await Aggregation.open(plan, wanted, context);
  const { input, grouping } = aggregation;
  const unknown = unknownSurvey(wanted.length);
  const mostSlots = Math.max(1, context.taskBytes / 4 / aggregation.bytesPerSlot);
  const computeInParts = async (box: Box): Promise<Slab> => {
    if (cellsOf(box.size) <= mostSlots) return aggregation.compute(box);
    const slab = emptySlab(
      wanted.map((column) => plan.columns[column]),
      cellsOf(box.size),
    );
    for (const half of halveAnywhere(box)) pasteSlab(slab, box, await computeInParts(half), half);
    return slab;
  };
  return {
    shape: plan.shape,
    fine: grouping.resultGrid(input.fine),
    coarse: grouping.resultGrid(input.coarse),
    skips: input.skips && plan.groups.length > 0,
    survey(box) {
      const region = grouping.regionOf(box);
      return plan.groups.length === 0 || (cellsOf(region.size) > 0 && input.survey(region)) ? unknown : null;
    },
    async read(box) {
      const { exists, columns } = await computeInParts(box);
      return { exists: toMask(exists, cellsOf(box.size)), columns: columns.map(toVector) };
    },
  };
}
