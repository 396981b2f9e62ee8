import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Executor, Run, Slab } from '../engine.ts';
import type { Plan } from '../plan.ts';
import { dropFullMasks, emptySlab, pasteSlab, slabBytes } from '../slabs.ts';
import { tasksOf } from '../tiling/boxes.ts';
import { taskCellsFor } from '../tiling/task-size.ts';
import { withJob } from '../with-job.ts';
import { job as readJob } from './read-job.ts';

export async function readBox(executor: Executor, input: Plan, box: Box, run: Run): Promise<Slab> {
  const cells = cellsOf(box.size);
  if (slabBytes(input.columns, cells) > executor.taskBytes * executor.threads || cells >= 2 ** 31) {
    throw new DatabaseError('53200', `a result of ${cells} cells does not fit in the engine's working memory`, {
      hint: 'Narrow the query, or start the server with a larger --memory.',
    });
  }
  const selections = box.start.map((start, axis) => ({ start, count: box.size[axis] }));
  const plan: Plan = { kind: 'take', input, selections, missing: 'empty', shape: box.size, columns: input.columns };
  const target = emptySlab(plan.columns, cells);
  await withJob(
    executor,
    run,
    plan,
    readJob,
    (prepared) => prepared,
    async (job, operator) => {
      for await (const parts of job.map(tasksOf(operator, taskCellsFor(plan, executor.threads)))) {
        for (const part of parts) pasteSlab(target, wholeBox(box.size), part.slab, part.box);
      }
    },
  );
  return dropFullMasks(target, cells);
}
