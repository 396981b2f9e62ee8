import { type Column, cellsOf } from '../../codecs/column.ts';
import type { Run } from '../../engine/engine.ts';
import type { Expression } from '../../engine/expression.ts';
import type { AggregateCall, Plan } from '../../engine/plan.ts';
import type { ExportSource, Survey } from '../../formats/export/export-source.ts';
import { isValid } from '../../formats/validity.ts';
import { progressOf } from '../commands/progress.ts';
import type { Context } from '../context.ts';
import type { PlannedArray } from '../planned-array.ts';

/** Count, minimum and maximum come from the summaries where the array is a stored one. */
async function survey(context: Context, plan: Plan, run: Run): Promise<Survey[]> {
  const calls = plan.columns.flatMap((type, column) => {
    const operands: Expression[] = [{ kind: 'column', column, type }];
    return (['count', 'min', 'max'] as const).map((name): AggregateCall => ({ name, operands }));
  });
  const types = plan.columns.flatMap((type) => ['int8', type, type] as const);
  const aggregate: Plan = { kind: 'aggregate', input: plan, groups: [], calls, shape: [], columns: types };
  const { columns } = await context.engine.read(aggregate, { start: [], size: [] }, run);
  return plan.columns.map((_, column) => {
    const [count, least, greatest] = columns.slice(3 * column, 3 * column + 3);
    return {
      hasNull: count.values[0] < cellsOf(plan.shape),
      range: isValid(least.valid, 0) ? [least.values[0], greatest.values[0]] : null,
    };
  });
}

/** An array that the engine computes as the writer asks for it. */
export async function plannedSource(
  context: Context,
  { plan, dimensions, attributes, metadata }: PlannedArray,
): Promise<ExportSource> {
  const run: Run = { signal: context.signal, counters: { total: 0, summarised: 0, decoded: 0 } };
  const progress = await progressOf(context);
  let done = 0;
  return {
    dimensions,
    attributes,
    metadata,
    notice: (message) => context.notice(message),
    survey: () => survey(context, plan, run),
    async read(box) {
      progress?.(done, cellsOf(plan.shape));
      done += cellsOf(box.size);
      const { columns, exists } = await context.engine.read(plan, box, run);
      if (exists === null) return columns;
      return columns.map(
        (column): Column => ({ ...column, valid: exists.map((bits, at) => bits & (column.valid?.[at] ?? 255)) }),
      );
    },
  };
}
