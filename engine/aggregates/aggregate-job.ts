import type { Box } from '../../codecs/column.ts';
import type { Slab } from '../engine.ts';
import type { Aggregate } from '../plan.ts';
import type { JobKind } from '../pool/job.ts';
import { transferSlab } from '../slabs.ts';
import { Aggregation } from './aggregation.ts';

/** A box of the result. With `region`, only its state from that part of the input. */
export interface AggregateTask {
  readonly box: Box;
  readonly region?: Box;
}

export const job: JobKind<
  { readonly plan: Aggregate; readonly wanted: readonly number[] },
  AggregateTask,
  Slab | Float64Array
> = {
  module: 'engine/aggregates/aggregate-job',
  batched: true,
  async start({ plan, wanted }, context) {
    const aggregation = await Aggregation.open(plan, wanted, context);
    return async ({ box, region }) => {
      if (!region) return transferSlab(await aggregation.compute(box), context);
      const numbers = (await aggregation.accumulate(box, region)).numbers.slice();
      context.transfer(numbers.buffer);
      return numbers;
    };
  },
};
