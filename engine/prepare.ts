import { setMaxListeners } from 'node:events';
import { newCells } from '../codecs/cell-type.ts';
import { cellsOf } from '../codecs/column.ts';
import type { FolderStore } from '../storage/folder-store.ts';
import { readManifest } from '../storage/read-manifest.ts';
import { computeAggregate } from './aggregates/compute-aggregate.ts';
import type { Executor, Prepared, Run } from './engine.ts';
import type { ThreadContext } from './operator.ts';
import { blocksOf } from './operators/surveyor.ts';
import { optimise } from './optimizer/optimise.ts';
import { inputsOf, neededColumns, withInputs } from './optimizer/plans.ts';
import type { Aggregate, Plan } from './plan.ts';
import type { ResultSpace } from './result-space.ts';
import { dropFullMasks, emptySlab, slabBytes } from './slabs.ts';
import { threadContext } from './thread-context.ts';
import { range } from './tiling/box.ts';
import { piecesIn } from './tiling/grid.ts';

/** A result of this size is copied to the workers, and needs no shared space. */
const SMALL_RESULT_BYTES = 1 << 16;
const LARGEST_PIECE = 1 << 23;
const MOST_UNREDUCED_CELLS = 1 << 20;

/** Replaces each aggregate whose result fits in memory with that result, from the leaves up. */
class Preparation {
  readonly context: ThreadContext;
  private readonly cleanUps: (() => void)[] = [];
  private readonly done = new Map<Plan, Map<string, Plan>>();

  constructor(
    private readonly executor: Executor,
    store: FolderStore,
    private readonly results: ResultSpace,
    private readonly run: Run,
  ) {
    this.context = threadContext({
      store,
      taskBytes: executor.taskBytes,
      counters: run.counters,
      checkCancelled: () => run.signal.throwIfAborted(),
      onClose: (cleanUp) => void this.cleanUps.push(cleanUp),
    });
  }

  release = (): void => {
    this.run.signal.removeEventListener('abort', this.release);
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
  };

  async resolve(plan: Plan, columns: readonly number[]): Promise<Plan> {
    const wanted = [...new Set(columns)].sort((a, b) => a - b);
    const known = this.done.get(plan)?.get(wanted.join());
    if (known) return known;
    if (plan.kind === 'scan') this.run.counters.total += blocksOf(readManifest(this.context.store, plan.manifest));
    const needed = neededColumns(plan, wanted);
    const inputs: Plan[] = [];
    for (const [i, input] of inputsOf(plan).entries()) inputs.push(await this.resolve(input, needed[i]));
    const resolved = withInputs(plan, inputs);
    if (resolved.kind !== 'aggregate') return resolved;
    const held = await this.hold(resolved, wanted);
    this.done.set(plan, (this.done.get(plan) ?? new Map<string, Plan>()).set(wanted.join(), held));
    return held;
  }

  /** Whether the pieces in which an aggregate is best read are short tasks, and enough for all threads. */
  private async cutsWell(plan: Aggregate, wanted: readonly number[]): Promise<boolean> {
    const { coarse } = await this.context.open(plan, wanted);
    const pieces = cellsOf(plan.shape.map((length, axis) => piecesIn(coarse[axis], 0, length)));
    return pieces >= 4 * this.executor.threads && cellsOf(plan.input.shape) <= pieces * LARGEST_PIECE;
  }

  private async hold(plan: Aggregate, wanted: readonly number[]): Promise<Plan> {
    const cells = cellsOf(plan.shape);
    // It costs no more to compute such a result where it is read, and a sparse one would be mostly empty space.
    if (cells > MOST_UNREDUCED_CELLS && 2 * cells > cellsOf(plan.input.shape)) return plan;
    if (plan.partial && (await this.cutsWell(plan, wanted))) return plan;
    const types = wanted.map((column) => plan.columns[column]);
    const bytes = slabBytes(types, cells);
    const space = bytes <= SMALL_RESULT_BYTES ? undefined : cells < 2 ** 31 ? this.results.take(bytes) : null;
    if (space === null) return plan;
    if (space) this.cleanUps.push(() => this.results.giveBack(space));
    const target = emptySlab(types, cells, space);
    await computeAggregate(plan, wanted, target, this.executor, this.context, this.run);
    const slab = dropFullMasks(target, cells);
    const columns = plan.columns.map(
      (type, i) => slab.columns[wanted.indexOf(i)] ?? { type, values: newCells(type, 0), valid: null },
    );
    return { kind: 'values', slab: { exists: slab.exists, columns }, shape: plan.shape, columns: plan.columns };
  }
}

export async function prepare(
  wished: Plan,
  executor: Executor,
  store: FolderStore,
  results: ResultSpace,
  run: Run,
): Promise<Prepared> {
  run.signal.throwIfAborted();
  // Each of a statement's fragments listens, and Node takes more than ten listeners for a leak.
  setMaxListeners(0, run.signal);
  const preparation = new Preparation(executor, store, results, run);
  try {
    const plan = await preparation.resolve(optimise(wished), range(wished.columns.length));
    const operator = await preparation.context.open(plan);
    run.signal.throwIfAborted();
    run.signal.addEventListener('abort', preparation.release);
    return { plan, operator, release: preparation.release };
  } catch (error) {
    preparation.release();
    throw error;
  }
}
