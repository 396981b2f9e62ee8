import type { Box } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { type Operand, operandOf, spreadValues } from '../expressions/operand.ts';
import { usesPositions } from '../expressions/walk.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import { ALL, type Mask, type Tile } from '../tile.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { everySlice } from '../tiles/slices.ts';
import { type Shortcuts, TILE_CELLS, tilesOf } from '../tiling/boxes.ts';
import type { Accumulator, Feed } from './calls.ts';
import { mostEntries, SeenSet } from './seen-set.ts';
import { oneRun, type Runs, type SlotMap } from './slot-map.ts';
import type { State } from './state.ts';
import { SummaryShortcuts } from './summary-shortcuts.ts';

const FIRST_ENTRIES = 1 << 16;

/** The cells that a feed takes from a tile, and its operands with a value for each cell. */
function feedOn(
  { operands, filter }: Feed,
  evaluator: Evaluator,
): { readonly mask: Mask; readonly operands: Operand[] } {
  const { cells } = evaluator;
  const reach = filter ? evaluator.select(filter) : evaluator.exists;
  const values = operands.map((operand) => evaluator.value(operand, reach));
  const mask = values.reduce((kept, { valid }) => andMasks(kept, valid, cells), reach);
  return {
    mask,
    operands: mask === NONE ? [] : values.map((value) => operandOf(value.type, spreadValues(value, cells), mask)),
  };
}

/** A call's own filter is better served by surveys of single blocks. */
function takesPiles({ operands, filter }: Feed): boolean {
  return filter === undefined && !usesPositions(operands);
}

/** Passes over a region of an aggregate's input. */
export class Sweep {
  constructor(
    private readonly input: Operator,
    private readonly region: Box,
    private readonly slots: SlotMap,
    private readonly context: ThreadContext,
  ) {}

  async accumulate(accumulators: readonly Accumulator[], state: State): Promise<void> {
    const { input, slots } = this;
    const plain = accumulators.filter(({ distinct }) => !distinct);
    const summaries = new SummaryShortcuts(input, plain, slots, state, this.context.counters);
    const add = (evaluator: Evaluator, slot?: number): boolean => {
      let runs: Runs | undefined = slot === undefined ? undefined : oneRun(slot, evaluator.cells);
      for (const accumulator of plain) {
        const { mask, operands } = feedOn(accumulator, evaluator);
        const countsAll = slot === undefined && mask === ALL && accumulator.name === 'count';
        const collapsed = countsAll ? slots.collapse(evaluator.box) : null;
        if (collapsed) summaries.countEvery(accumulator, evaluator.box, collapsed);
        else if (mask !== NONE) {
          runs ??= slots.runsOf(evaluator.box, evaluator);
          accumulator.kind.add(state.of(accumulator), operands, mask, runs);
        }
      }
      return true;
    };
    const piles = input.pile !== undefined && plain.every(takesPiles);
    const shortcuts: Shortcuts = {
      surveys: summaries.surveys,
      ignores: (box) => slots.excludes(box),
      absorbs: (box, survey) => summaries.absorbs(box, survey),
      halve: (box) => summaries.halve(box),
      reads(box) {
        const slot = piles ? slots.slotOf(box) : null;
        if (slot === null || slot < 0 || input.pile === undefined) return false;
        return input.pile(box, {
          absorbs: (survey) => summaries.absorbs(box, survey),
          visit: (pile) => add(new Evaluator(pile.box.size, pile.box, pile.tile), slot),
        });
      },
    };
    if (plain.length > 0) await this.eachTile(shortcuts, add);
    for (const accumulator of accumulators) if (accumulator.distinct) await this.accumulateDistinct(accumulator, state);
  }

  /** Hands over each tile with a slot for each cell. Stops, and returns false, once `visit` does. */
  cellByCell(feed: Feed, visit: (operands: readonly Operand[], mask: Mask, runs: Runs) => boolean): Promise<boolean> {
    const { slots } = this;
    const shortcuts: Shortcuts = {
      surveys: false,
      ignores: (box) => slots.excludes(box),
      absorbs: () => false,
      halve: () => null,
    };
    return this.eachTile(shortcuts, (evaluator) => {
      const { mask, operands } = feedOn(feed, evaluator);
      return mask === NONE || visit(operands, mask, slots.runsOf(evaluator.box, evaluator, true));
    });
  }

  /** When the set fills, it starts again with a larger one, and in the end with a pass for each class of hashes. */
  private async accumulateDistinct(accumulator: Accumulator, state: State): Promise<void> {
    const most = mostEntries(this.context.taskBytes);
    for (let entries = Math.min(FIRST_ENTRIES, most), parts = 1, part = 0; part < parts; part++) {
      const marked = mark();
      const seen = new SeenSet(entries, part, parts);
      const fitted = await this.cellByCell(accumulator, (operands, mask, runs) => {
        const fresh = seen.add(operands[0], runs.slots, mask, runs.runs);
        if (fresh !== null) accumulator.kind.add(state.of(accumulator), operands, fresh, runs);
        return fresh !== null;
      });
      release(marked);
      if (fitted) continue;
      if (entries < most) entries = Math.min(most, entries * 16);
      else parts *= 4;
      part = -1;
      for (const plane of state.of(accumulator)) plane.fill(0);
    }
  }

  private async eachTile(shortcuts: Shortcuts, visit: (evaluator: Evaluator) => boolean): Promise<boolean> {
    const visitSlice = (box: Box, tile: Tile): boolean => {
      this.context.checkCancelled();
      const evaluator = new Evaluator(this.input.shape, box, tile);
      return evaluator.exists === NONE || visit(evaluator);
    };
    for (const box of tilesOf(this.input, this.region, TILE_CELLS, shortcuts)) {
      this.context.checkCancelled();
      const marked = mark();
      const tile = await this.input.read(box);
      const goesOn = tile === null || everySlice(box, tile, visitSlice);
      release(marked);
      if (!goesOn) return false;
    }
    return true;
  }
}
