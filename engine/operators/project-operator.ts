import { Binder } from '../expressions/binder.ts';
import { boundsFunction } from '../expressions/bounds.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { operandVector } from '../expressions/operand.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Project } from '../plan.ts';

export async function projectOperator(
  plan: Project,
  wanted: readonly number[],
  context: ThreadContext,
): Promise<Operator> {
  const { shape } = plan;
  const binder = new Binder();
  const expressions = wanted.map((column) => binder.bind(plan.expressions[column]));
  const input = await context.open(plan.input, binder.wanted);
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
      const evaluator = new Evaluator(shape, box, tile);
      const columns = expressions.map((expression) =>
        expression.kind === 'column'
          ? tile.columns[expression.column]
          : operandVector(evaluator.value(expression), evaluator.cells),
      );
      return { exists: tile.exists, columns };
    },
  };
}
