import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { Binder } from '../expressions/binder.ts';
import { boundsFunction, isAlwaysTrue, mayBeTrue } from '../expressions/bounds.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { MAY_FAIL } from '../expressions/intervals.ts';
import { findRestriction } from '../expressions/restriction.ts';
import { allOf, canFail, columnsOf, conjunctsOf } from '../expressions/walk.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Filter } from '../plan.ts';
import { loosen, type Survey } from '../survey.ts';
import { ALL, type Mask, type Tile } from '../tile.ts';
import { BITS, copyRegion } from '../tiles/copy-region.ts';
import { andMasks, filledMask, NONE, simplifyMask } from '../tiles/masks.ts';
import { everySlice, needsSlicing } from '../tiles/slices.ts';

function select(condition: Expression, shape: readonly number[], box: Box, tile: Tile): Mask {
  if (!needsSlicing(box)) return new Evaluator(shape, box, tile).select(condition);
  const kept = filledMask(cellsOf(box.size), false);
  everySlice(box, tile, (part, slice) => {
    const found = select(condition, shape, part, slice);
    if (found !== NONE) copyRegion(BITS, kept, box, found, part, part);
    return true;
  });
  return simplifyMask(kept, cellsOf(box.size));
}

export async function filterOperator(
  plan: Filter,
  wanted: readonly number[],
  context: ThreadContext,
): Promise<Operator> {
  const { shape } = plan;
  const binder = new Binder(wanted);
  const conjuncts = conjunctsOf(binder.bind(plan.condition));
  const input = await context.open(plan.input, binder.wanted);
  const tests = conjuncts.map((conjunct) => boundsFunction(conjunct, shape));
  const restriction = findRestriction(conjuncts);
  // Conditions on positions alone are tested before the input is read.
  const positional = conjuncts.filter((conjunct) => !canFail(conjunct) && columnsOf([conjunct]).length === 0);
  const before = allOf(positional);
  const after = allOf(conjuncts.filter((conjunct) => !positional.includes(conjunct)));
  const trim = (survey: Survey): Survey =>
    survey.columns.length === wanted.length
      ? survey
      : { exact: survey.exact, columns: survey.columns.slice(0, wanted.length) };
  return {
    shape,
    fine: input.fine,
    coarse: input.coarse,
    skips: true,
    survey(box) {
      const survey = input.survey(box);
      if (survey === null) return null;
      let keepsAll = true;
      for (const test of tests) {
        const bounds = test(box, survey);
        if (!mayBeTrue(bounds)) return null;
        keepsAll &&= isAlwaysTrue(bounds);
        if (bounds === MAY_FAIL) break;
      }
      if (keepsAll) return trim(survey);
      const indexed = restriction?.whole ? input.surveyWithin?.(box, restriction) : undefined;
      return indexed?.exact?.cells === 0 ? null : trim(indexed ?? loosen(survey));
    },
    pile(box, reader) {
      if (!restriction?.whole || !input.pileWithin) return false;
      return input.pileWithin(box, restriction, {
        absorbs: (survey) => reader.absorbs(trim(survey)),
        visit({ box, tile }) {
          const exists = select(after, box.size, box, tile);
          if (exists !== NONE) reader.visit({ box, tile: { exists, columns: tile.columns.slice(0, wanted.length) } });
        },
      });
    },
    async read(box) {
      const possible = positional.length > 0 ? select(before, shape, box, { exists: ALL, columns: [] }) : ALL;
      const tile = possible === NONE ? null : await input.read(box, restriction);
      if (tile === null) return null;
      const cells = cellsOf(box.size);
      const reach = andMasks(tile.exists, possible, cells);
      const exists =
        reach === NONE || positional.length === conjuncts.length
          ? reach
          : select(after, shape, box, { exists: reach, columns: tile.columns });
      return exists === NONE ? null : { exists, columns: tile.columns.slice(0, wanted.length) };
    },
  };
}
