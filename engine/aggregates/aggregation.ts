import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Slab } from '../engine.ts';
import { Binder } from '../expressions/binder.ts';
import { castTo } from '../expressions/walk.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Aggregate } from '../plan.ts';
import { type Accumulator, AccumulatorSet, type Feed } from './calls.ts';
import { countedSlots, finishCall } from './finish.ts';
import { Grouping } from './grouping.ts';
import { BRACKET_BYTES, percentile } from './percentile.ts';
import { SlotMap } from './slot-map.ts';
import { State } from './state.ts';
import { SummaryShortcuts } from './summary-shortcuts.ts';
import { Sweep } from './sweep.ts';

/** Computes boxes of an aggregate's result on one thread. */
export class Aggregation {
  readonly grouping: Grouping;
  readonly accumulators: AccumulatorSet;
  /** Whether parts of a region can be accumulated apart, and their states merged. */
  readonly mergeable: boolean;
  readonly bytesPerSlot: number;
  input!: Operator;
  private readonly binder = new Binder();
  /** For each wanted call. A percentile has no accumulator. */
  private readonly sources: readonly (Accumulator | Feed)[];
  private readonly presence: Accumulator | null;

  private constructor(
    private readonly plan: Aggregate,
    private readonly wanted: readonly number[],
    private readonly context: ThreadContext,
  ) {
    this.grouping = new Grouping(plan, this.binder);
    this.accumulators = new AccumulatorSet(this.binder, plan.input.shape);
    for (const column of wanted)
      if (/^(sum|avg)$/.test(plan.calls[column].name)) this.accumulators.of(plan.calls[column]);
    this.sources = wanted.map((column) => {
      const call = plan.calls[column];
      if (!call.percentile) return this.accumulators.of(call);
      return this.accumulators.feedOf({
        operands: [castTo(plan.columns[column], call.operands[0])],
        filter: call.filter,
      });
    });
    this.presence = plan.groups.length > 0 ? this.accumulators.of({ name: 'count', operands: [] }) : null;
    this.mergeable = this.sources.every((source) => 'kind' in source && !source.distinct);
    this.bytesPerSlot = 8 * (this.accumulators.planes + wanted.length) + (this.mergeable ? 0 : 2 * BRACKET_BYTES);
  }

  static async open(plan: Aggregate, wanted: readonly number[], context: ThreadContext): Promise<Aggregation> {
    const aggregation = new Aggregation(plan, wanted, context);
    aggregation.input = await context.open(plan.input, aggregation.binder.wanted);
    return aggregation;
  }

  /** The whole box, if one survey is enough for it. This reads no cells, so the main thread may call it. */
  summarise(box: Box): Slab | null {
    const region = this.grouping.regionOf(box);
    if (!this.mergeable || cellsOf(region.size) === 0) return null;
    const marked = mark();
    try {
      const state = State.allocate(this.accumulators, cellsOf(box.size));
      const slots = new SlotMap(this.grouping, box, region);
      const shortcuts = new SummaryShortcuts(this.input, this.accumulators.all, slots, state, this.context.counters);
      if (!shortcuts.surveys) return null;
      const survey = this.input.survey(region);
      return survey === null || shortcuts.absorbs(region, survey) ? this.finish(state, box) : null;
    } finally {
      release(marked);
    }
  }

  /** The state of `box` from the input's cells in `region`. It is in kernel memory. */
  async accumulate(box: Box, region: Box): Promise<State> {
    const state = State.allocate(this.accumulators, cellsOf(box.size));
    await this.sweep(box, region).accumulate(this.accumulators.all, state);
    return state;
  }

  /** Percentiles are left out: `compute` adds them. */
  finish(state: State, box: Box): Slab {
    const slots = cellsOf(box.size);
    const counts = this.presence && state.of(this.presence)[0];
    const columns = this.sources.flatMap((source, i) => {
      const column = this.wanted[i];
      return 'kind' in source
        ? finishCall(this.plan.calls[column].name, source.name, this.plan.columns[column], state.of(source), slots)
        : [];
    });
    return { exists: counts && countedSlots(counts, slots), columns };
  }

  async compute(box: Box): Promise<Slab> {
    const marked = mark();
    const region = this.grouping.regionOf(box);
    const slab = this.finish(await this.accumulate(box, region), box);
    release(marked);
    const columns = [...slab.columns];
    for (const [i, feed] of this.sources.entries()) {
      if ('kind' in feed) continue;
      const call = this.plan.calls[this.wanted[i]];
      columns.splice(
        i,
        0,
        await percentile(call, feed, this.sweep(box, region), cellsOf(box.size), this.context.taskBytes / 4),
      );
    }
    return { exists: slab.exists, columns };
  }

  private sweep(box: Box, region: Box): Sweep {
    return new Sweep(this.input, region, new SlotMap(this.grouping, box, region), this.context);
  }
}
