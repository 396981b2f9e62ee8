import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { Binder } from '../expressions/binder.ts';
import { boundsFunction } from '../expressions/bounds.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { operandVector } from '../expressions/operand.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Project } from '../plan.ts';
import { allocateCells, allocateMask, type Tile, type Vector } from '../tile.ts';
import { BITS, copyRegion } from '../tiles/copy-region.ts';
import { everySlice, needsSlicing } from '../tiles/slices.ts';

function evaluate(expressions: readonly Expression[], shape: readonly number[], box: Box, tile: Tile): Vector[] {
  const evaluator = new Evaluator(shape, box, tile);
  return expressions.map((expression) => operandVector(evaluator.value(expression), evaluator.cells));
}

function evaluateInSlices(
  expressions: readonly Expression[],
  shape: readonly number[],
  box: Box,
  tile: Tile,
): Vector[] {
  if (expressions.length === 0) return [];
  const cells = cellsOf(box.size);
  const results = expressions.map(({ type }) => ({
    type,
    values: allocateCells(type, cells),
    valid: allocateMask(cells),
  }));
  everySlice(box, tile, (part, slice) => {
    evaluate(expressions, shape, part, slice).forEach(({ type, values, valid }, i) => {
      copyRegion(CELL_BYTES[type], results[i].values, box, values, part, part);
      copyRegion(BITS, results[i].valid, box, valid, part, part);
    });
    return true;
  });
  return results;
}

export async function projectOperator(
  plan: Project,
  wanted: readonly number[],
  context: ThreadContext,
): Promise<Operator> {
  const { shape } = plan;
  const binder = new Binder();
  const expressions = wanted.map((column) => binder.bind(plan.expressions[column]));
  const input = await context.open(plan.input, binder.wanted);
  const computed = expressions.filter(({ kind }) => kind !== 'column');
  const bounds = expressions.map((expression) => boundsFunction(expression, shape));
  return {
    shape,
    fine: input.fine,
    coarse: input.coarse,
    skips: input.skips,
    survey(box) {
      const survey = input.survey(box);
      return survey && { exact: survey.exact, columns: bounds.map((of) => of(box, survey)) };
    },
    async read(box) {
      const tile = await input.read(box);
      if (tile === null) return null;
      const values = needsSlicing(box)
        ? evaluateInSlices(computed, shape, box, tile)
        : evaluate(computed, shape, box, tile);
      const columns = expressions.map((expression) =>
        expression.kind === 'column' ? tile.columns[expression.column] : values[computed.indexOf(expression)],
      );
      return { exists: tile.exists, columns };
    },
  };
}
