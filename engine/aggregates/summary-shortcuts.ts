import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Counters } from '../engine.ts';
import type { Expression } from '../expression.ts';
import { isAlwaysTrue, mayBeTrue } from '../expressions/bounds.ts';
import { MAY_FAIL } from '../expressions/intervals.ts';
import type { Operator } from '../operator.ts';
import { type Bounds, hasValue, type Survey } from '../survey.ts';
import { ALL } from '../tile.ts';
import { countRuns } from './accumulators.ts';
import type { Accumulator } from './calls.ts';
import type { SlotMap } from './slot-map.ts';
import type { State } from './state.ts';

const MOST_COLLAPSED_CELLS = 1 << 20;

/** What a box gives an accumulator: no value, a count of all its cells, or values that have totals. */
type Share = 'nothing' | 'every cell' | Bounds;

function isSummarised(operand: Expression): boolean {
  return operand.kind === 'cast'
    ? isSummarised(operand.operand)
    : operand.kind === 'column' || operand.kind === 'constant';
}

/** Null if the accumulator needs the cells. */
function shareOf({ name, kind, operandBounds, filterBounds }: Accumulator, box: Box, survey: Survey): Share | null {
  const passes = filterBounds?.(box, survey);
  if (passes && !mayBeTrue(passes)) return 'nothing';
  const operands = operandBounds.map((bounds) => bounds(box, survey));
  if (passes === MAY_FAIL || operands.includes(MAY_FAIL)) return null;
  if (!operands.every(hasValue)) return 'nothing';
  if (passes && !isAlwaysTrue(passes)) return null;
  if (name === 'count' && operands.every(({ nulls }) => !nulls)) return 'every cell';
  const totals = kind.absorb && operands.length === 1 ? operands[0].totals : undefined;
  return totals && (Number.isFinite(totals.sum) || !name.startsWith('sum')) ? operands[0] : null;
}

/** Takes from summaries the boxes that an aggregate need not decode. */
export class SummaryShortcuts {
  readonly surveys: boolean;
  private readonly aligned: boolean;

  constructor(
    private readonly input: Operator,
    private readonly accumulators: readonly Accumulator[],
    private readonly slots: SlotMap,
    private readonly state: State,
    private readonly counters: Counters,
  ) {
    const onlyCounts = accumulators.every(({ name }) => name === 'count');
    const simple = accumulators.every(
      ({ name, kind, operands }) => name === 'count' || (kind.absorb && operands.every(isSummarised)),
    );
    this.aligned = simple && accumulators.some(({ operands }) => operands.length > 0) && slots.follows(input.fine);
    this.surveys = this.aligned || onlyCounts;
  }

  halve(box: Box): [Box, Box] | null {
    return this.aligned ? this.slots.halve(box, this.input.fine) : null;
  }

  absorbs(box: Box, survey: Survey): boolean {
    const { exact } = survey;
    if (!exact) return false;
    const slot = this.slots.slotOf(box);
    if (slot === -1) return true;
    const shares: Share[] = [];
    for (const accumulator of this.accumulators) {
      const share = shareOf(accumulator, box, survey);
      if (share === null || (slot === null && typeof share !== 'string')) return false;
      shares.push(share);
    }
    let collapsed: Box | null = null;
    if (slot === null && shares.includes('every cell')) {
      collapsed = exact.cells === cellsOf(box.size) ? this.slots.collapse(box) : null;
      if (collapsed === null || cellsOf(collapsed.size) > MOST_COLLAPSED_CELLS) return false;
    }
    for (const [i, accumulator] of this.accumulators.entries()) {
      const share = shares[i];
      if (share === 'nothing') continue;
      if (slot === null) this.countEvery(accumulator, box, collapsed as Box);
      else if (share === 'every cell') this.state.of(accumulator)[0][slot] += exact.cells;
      else if (share.totals) accumulator.kind.absorb?.(this.state.of(accumulator), slot, share.totals, share);
    }
    this.counters.summarised += exact.blocks;
    return true;
  }

  countEvery(accumulator: Accumulator, box: Box, collapsed: Box): void {
    const marked = mark();
    countRuns(
      this.state.of(accumulator),
      cellsOf(box.size) / cellsOf(collapsed.size),
      ALL,
      this.slots.runsOf(collapsed, null),
    );
    release(marked);
  }
}
