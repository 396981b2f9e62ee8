import { newCells } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { Executor, Run } from '../engine.ts';
import type { Expression } from '../expression.ts';
import { project } from '../optimizer/plans.ts';
import type { Plan } from '../plan.ts';
import { bitsWhere } from '../slabs.ts';
import { tasksOf } from '../tiling/boxes.ts';
import { taskCellsFor } from '../tiling/task-size.ts';
import { withJob } from '../with-job.ts';
import { job as distinctJob } from './distinct-job.ts';

export function distinctValues(
  executor: Executor,
  input: Plan,
  expression: Expression,
  most: number,
  run: Run,
): Promise<Column | null> {
  const projected = project(input, [expression]);
  return withJob(
    executor,
    run,
    projected,
    distinctJob,
    (plan) => ({ plan, most }),
    async (job, operator) => {
      // As keys, -0 and 0 are one value, and so are all NaNs. The first that is met stands for it.
      const seen = new Map<number | bigint, number | bigint>();
      let nulls = false;
      for await (const found of job.map(tasksOf(operator, taskCellsFor(projected, executor.threads)))) {
        if (found === null) return null;
        for (const list of found.lists) for (const value of list) if (!seen.has(value)) seen.set(value, value);
        nulls ||= found.nulls;
        if (seen.size + Number(nulls) > most) return null;
      }
      const values = newCells(expression.type, seen.size + Number(nulls));
      let count = 0;
      for (const value of seen.values()) values[count++] = value;
      values.subarray(0, count).sort();
      return { type: expression.type, values, valid: bitsWhere(values.length, (i) => i < count) };
    },
  );
}
