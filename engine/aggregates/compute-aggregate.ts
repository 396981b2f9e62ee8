import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import type { Executor, Run, Slab } from '../engine.ts';
import type { ThreadContext } from '../operator.ts';
import type { Aggregate } from '../plan.ts';
import { pasteSlab } from '../slabs.ts';
import { halveAnywhere, halveFirst, tasksOf } from '../tiling/boxes.ts';
import { isLight } from '../tiling/light-plans.ts';
import { accumulationCost, inputCellsFor } from '../tiling/task-size.ts';
import { type AggregateTask, job as aggregateJob } from './aggregate-job.ts';
import { Aggregation } from './aggregation.ts';
import { State } from './state.ts';

/** For each thread. */
const FEWEST_AHEAD = 4;
const MOST_AHEAD = 32;
const MOST_SLOTS = 1 << 20;
/** The main thread merges states, so a task reads at least this many cells for each slot that it sends. */
const CELLS_PER_MERGED_SLOT = 64;
const MOST_LOCAL_SLOTS = 4096;
const MOST_SUMMARISED_SLOTS = 1 << 16;

/** Cuts the result where that cuts the input too, so that no states need merging, and only then cuts the input alone. */
function* planTasks(plan: Aggregate, aggregation: Aggregation, executor: Executor): Generator<AggregateTask> {
  const { input, grouping, mergeable } = aggregation;
  const coarse = grouping.resultGrid(input.coarse);
  const fine = grouping.resultGrid(input.fine);
  const taskCells = inputCellsFor(plan, executor.threads);
  const mostSlots = Math.max(1, Math.min(MOST_SLOTS, executor.taskBytes / 4 / aggregation.bytesPerSlot));
  const stack = [wholeBox(plan.shape)];
  for (let box = stack.pop(); box; box = stack.pop()) {
    const region = grouping.regionOf(box);
    const cells = cellsOf(region.size);
    const slots = cellsOf(box.size);
    if (plan.groups.length > 0 && (cells === 0 || (input.skips && input.survey(region) === null))) continue;
    let halves = cells > taskCells || slots > mostSlots ? halveFirst(box, coarse) : null;
    if (slots > mostSlots) halves ??= halveFirst(box, fine) ?? halveAnywhere(box);
    else if (cells > taskCells && !mergeable) halves ??= halveFirst(box, fine);
    const share = Math.max(taskCells, slots * CELLS_PER_MERGED_SLOT);
    if (halves) stack.push(halves[1], halves[0]);
    else if (!mergeable || cells <= share) yield { box };
    else {
      let parts = 0;
      for (const part of tasksOf(input, share, region)) {
        parts++;
        yield { box, region: part };
      }
      if (parts === 0) yield { box };
    }
  }
}

/** The outputs of the tasks that have run ahead wait on the main thread. */
function tasksAhead(plan: Aggregate, { bytesPerSlot }: Aggregation, { threads, taskBytes }: Executor): number {
  const fitting = taskBytes / 8 / (cellsOf(plan.shape) * bytesPerSlot);
  return Math.min(MOST_AHEAD, Math.max(FEWEST_AHEAD, Math.floor(fitting / threads))) * threads;
}

/** Computes an aggregate on all threads. `target` starts with no cells, and has the wanted columns. */
export async function computeAggregate(
  plan: Aggregate,
  wanted: readonly number[],
  target: Slab,
  executor: Executor,
  context: ThreadContext,
  run: Run,
): Promise<void> {
  const whole = wholeBox(plan.shape);
  if (cellsOf(plan.shape) === 0) return;
  const aggregation = await Aggregation.open(plan, wanted, context);
  const summarised = cellsOf(plan.shape) <= MOST_SUMMARISED_SLOTS ? aggregation.summarise(whole) : null;
  if (summarised) {
    pasteSlab(target, whole, summarised, whole);
    return;
  }
  if (
    aggregation.mergeable &&
    isLight(plan.input, accumulationCost(plan), executor.store) &&
    cellsOf(plan.shape) <= MOST_LOCAL_SLOTS
  ) {
    const local = executor.openLocal(aggregateJob, { plan, wanted }, run);
    pasteSlab(target, whole, (await local.run({ box: whole }).finally(local.close)) as Slab, whole);
    return;
  }
  const job = executor.open(aggregateJob, { plan, wanted }, run);
  const boxes: Box[] = [];
  function* tasks(): Generator<AggregateTask> {
    for (const task of planTasks(plan, aggregation, executor)) {
      boxes.push(task.box);
      yield task;
    }
  }
  // States are merged in the order of their tasks, so a sum does not depend on which thread was quicker.
  let open: { readonly box: Box; readonly state: State } | undefined;
  const finishOpen = (): void => {
    if (open) pasteSlab(target, whole, aggregation.finish(open.state, open.box), open.box);
    open = undefined;
  };
  try {
    for await (const output of job.map(tasks(), tasksAhead(plan, aggregation, executor))) {
      const box = boxes.shift() as Box;
      if (open?.box !== box) finishOpen();
      if (!(output instanceof Float64Array)) pasteSlab(target, whole, output, box);
      else if (open) open.state.merge(new State(aggregation.accumulators, output));
      else open = { box, state: new State(aggregation.accumulators, output) };
    }
    finishOpen();
  } finally {
    job.close();
  }
}
