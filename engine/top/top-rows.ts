import { newCells } from '../../codecs/cell-type.ts';
import { cellsOf, wholeBox } from '../../codecs/column.ts';
import type { Executor, Run } from '../engine.ts';
import { columnOf } from '../expressions/walk.ts';
import type { Operator } from '../operator.ts';
import { project } from '../optimizer/plans.ts';
import type { Project } from '../plan.ts';
import type { RowRequest, SortKey } from '../row-request.ts';
import { bitsWhere } from '../slabs.ts';
import { tasksOf } from '../tiling/boxes.ts';
import { blocksOfPlan } from '../tiling/light-plans.ts';
import { costOf, taskCellsFor } from '../tiling/task-size.ts';
import { Leaders, type Row } from './leaders.ts';
import type { SearchSetup } from './search.ts';
import { type TopTask, job as topJob } from './top-job.ts';

/** One thread searches first, as summaries often leave only a few blocks. After this many cells all threads join in. */
const FIRST_BUDGET = 1 << 18;
/** The main thread is that one where it can be. Each row that it keeps costs as much as a thousand cells. */
const MOST_LOCAL_ROWS = 100;
const MOST_LOCAL_COST = 3;

async function search(executor: Executor, setup: SearchSetup, operator: Operator, run: Run): Promise<Leaders> {
  const { plan, directions, count } = setup;
  const leaders = new Leaders(directions, count);
  const local =
    count <= MOST_LOCAL_ROWS && costOf(plan) <= MOST_LOCAL_COST && blocksOfPlan(plan, executor.store) < Infinity;
  let job = executor[local ? 'openLocal' : 'open'](topJob, setup, run);
  try {
    const budget = FIRST_BUDGET / (local ? plan.columns.length : 1);
    const { rows, rest } = await job.run({ box: wholeBox(plan.shape), last: null, budget });
    leaders.offer(rows);
    if (rest.length === 0) return leaders;
    if (local) {
      job.close();
      job = executor.open(topJob, setup, run);
    }
    function* tasks(): Generator<TopTask> {
      for (const part of rest) {
        for (const box of tasksOf(operator, taskCellsFor(plan, executor.threads), part)) {
          yield { box, last: leaders.last, budget: Infinity };
        }
      }
    }
    for await (const output of job.map(tasks())) leaders.offer(output.rows);
    return leaders;
  } finally {
    job.close();
  }
}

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
  let rows: readonly Row[] = [];
  if (request.limit !== 0 && cellsOf(wished.shape) > 0) {
    const { plan, operator, release } = await executor.prepare(wished, run);
    const leaders = await search(executor, { plan: plan as Project, directions, count }, operator, run).finally(
      release,
    );
    rows = leaders.sorted().slice(request.offset);
  }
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
