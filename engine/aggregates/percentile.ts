import { isFloat } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { allocate, heapBytes, kernelModule, mark, release } from '../../codecs/kernel-memory.ts';
import { castVector } from '../expressions/cast.ts';
import { keysOf } from '../expressions/keys.ts';
import type { AggregateCall } from '../plan.ts';
import { allocateCells, allocateMask, type Mask } from '../tile.ts';
import { toColumn } from '../tiles/columns.ts';
import type { Feed } from './calls.ts';
import type { Sweep } from './sweep.ts';

const kernels = kernelModule<{
  visit(
    pass: number,
    keys: number,
    slots: number,
    mask: Mask,
    cells: number,
    brackets: number,
    kept: number,
    buckets: number,
  ): void;
  aim(brackets: number, slots: number, fraction: number, continuous: boolean): void;
  begin(pass: number, brackets: number, slots: number, buckets: number): number;
  narrow(brackets: number, slots: number, histograms: number, buckets: number): void;
  finish(
    out: number,
    valid: Mask,
    brackets: number,
    slots: number,
    kept: number,
    fraction: number,
    continuous: boolean,
    float: boolean,
    flip: number,
  ): void;
}>('percentiles');

const [MEASURE, COUNT, COLLECT] = [0, 1, 2];
export const BRACKET_BYTES = 64;
/** With more keys than this in a slot, another pass over the input is cheaper than selecting among them. */
const KEYS_WORTH_NARROWING = 16_384;
const MOST_BUCKETS = 16_384;

function zeros(bytes: number): number {
  const address = allocate(bytes);
  heapBytes.fill(0, address, address + bytes);
  return address;
}

/** Finds a percentile for each slot within `bytes` of memory, however many values there are. */
export async function percentile(
  call: AggregateCall,
  feed: Feed,
  sweep: Sweep,
  slots: number,
  bytes: number,
): Promise<Column> {
  const { fraction, descending } = call.percentile as NonNullable<AggregateCall['percentile']>;
  const continuous = call.name === 'percentile_cont';
  const { type } = feed.operands[0];
  const { visit, aim, begin, narrow, finish } = kernels();
  const marked = mark();
  const brackets = zeros(slots * BRACKET_BYTES);
  const run = (pass: number, kept: number, buckets: number): Promise<boolean> =>
    sweep.cellByCell(feed, ([operand], mask, runs) => {
      visit(pass, keysOf(operand, runs.runs, descending), runs.slots, mask, runs.runs, brackets, kept, buckets);
      return true;
    });
  await run(MEASURE, 0, 0);
  aim(brackets, slots, fraction, continuous);
  const buckets = 2 ** Math.floor(Math.log2(Math.max(4, Math.min(MOST_BUCKETS, bytes / 8 / slots))));
  const most = Math.min(bytes / 8, Math.max(slots * KEYS_WORTH_NARROWING, 1 << 20));
  while (begin(COUNT, brackets, slots, buckets) > most) {
    const histograms = zeros(slots * buckets * 8);
    await run(COUNT, histograms, buckets);
    narrow(brackets, slots, histograms, buckets);
    release(histograms);
  }
  const kept = allocateCells('int8', begin(COLLECT, brackets, slots, 0));
  await run(COLLECT, kept, 0);
  const found = {
    type: isFloat(type) ? 'float8' : 'int8',
    values: allocateCells('int8', slots),
    valid: allocateMask(slots),
  } as const;
  finish(found.values, found.valid, brackets, slots, kept, fraction, continuous, isFloat(type), descending ? -1 : 0);
  const column = toColumn(castVector(found, type, slots), slots);
  release(marked);
  return column;
}
