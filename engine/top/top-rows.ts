import { newCells } from '../../codecs/cell-type.ts';
import { cellsOf, wholeBox } from '../../codecs/column.ts';
import type { Executor, Run } from '../engine.ts';
import { columnOf } from '../expressions/walk.ts';
import { project } from '../optimizer/plans.ts';
import type { Plan, Project } from '../plan.ts';
import type { RowRequest, SortKey } from '../row-request.ts';
import { bitsWhere } from '../slabs.ts';
import { tasksOf } from '../tiling/boxes.ts';
import { taskCellsFor } from '../tiling/task-size.ts';
import { withJob } from '../with-job.ts';
import { Leaders } from './leaders.ts';
import type { SearchSetup } from './search.ts';
import { type TopTask, job as topJob } from './top-job.ts';

/** One thread searches first, as summaries often leave only a few blocks. After this many cells all threads join in. */
const FIRST_BUDGET = 1 << 18;

/** Finds the rows that a sorted request asks for, and returns a request for them in that order. */
export async function topRows(
  executor: Executor,
  request: RowRequest,
  keys: readonly SortKey[],
  run: Run,
): Promise<RowRequest> {
  const directions = keys.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));
  const count = request.offset + (request.limit ?? Infinity);
  const wished = project(
    request.plan,
    [...keys, ...request.columns].map(({ expression }) => expression),
  );
  const leaders = new Leaders(directions, count);
  const setupFor = (plan: Plan): SearchSetup => ({ plan: plan as Project, directions, count });
  if (request.limit !== 0 && cellsOf(wished.shape) > 0) {
    await withJob(executor, run, wished, topJob, setupFor, async (job, operator) => {
      const { rows, rest } = await job.run({ box: wholeBox(wished.shape), last: null, budget: FIRST_BUDGET });
      leaders.offer(rows);
      function* tasks(): Generator<TopTask> {
        for (const part of rest) {
          for (const box of tasksOf(operator, taskCellsFor(wished, executor.threads), part)) {
            yield { box, last: leaders.last, budget: Infinity };
          }
        }
      }
      for await (const output of job.map(tasks())) leaders.offer(output.rows);
    });
  }
  const rows = leaders.sorted().slice(request.offset);
  const types = wished.columns.slice(keys.length);
  const columns = types.map((type, i) => {
    const values = newCells(type, rows.length);
    rows.forEach((row, at) => {
      values[at] = row[keys.length + i] ?? values[at];
    });
    return { type, values, valid: bitsWhere(rows.length, (at) => rows[at][keys.length + i] !== null) };
  });
  return {
    plan: { kind: 'values', slab: { exists: null, columns }, shape: [rows.length], columns: types },
    columns: request.columns.map((column, i) => ({ ...column, expression: columnOf(types, i) })),
    order: 'positions',
    offset: 0,
    limit: null,
  };
}
