import type { Cells } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import { mostEntries, SeenSet } from '../aggregates/seen-set.ts';
import { operandOf } from '../expressions/operand.ts';
import type { Plan } from '../plan.ts';
import type { JobKind } from '../pool/job.ts';
import { ALL } from '../tile.ts';
import { toColumn } from '../tiles/columns.ts';
import { gatherVector } from '../tiles/copy-region.ts';
import { andMasks, andNotMasks, countMask, listMask, NONE } from '../tiles/masks.ts';
import { tilesOf } from '../tiling/boxes.ts';

export interface Found {
  /** No value is in two of them. */
  readonly lists: readonly Cells[];
  readonly nulls: boolean;
}

/** The values of a plan's one column in a box, or null if there are too many. */
export const job: JobKind<{ readonly plan: Plan; readonly most: number }, Box, Found | null> = {
  module: 'engine/read/distinct-job',
  async start({ plan, most }, context) {
    const operator = await context.open(plan);
    const largest = mostEntries(context.taskBytes);
    const collect = async (task: Box, seen: SeenSet): Promise<Found | null> => {
      const found = { lists: [] as Cells[], nulls: false };
      for (const box of tilesOf(operator, task)) {
        const marked = mark();
        const tile = await operator.read(box);
        const cells = cellsOf(box.size);
        if (tile) {
          const [{ type, values, valid }] = tile.columns;
          found.nulls ||= countMask(andNotMasks(tile.exists, valid, cells), cells) > 0;
          const mask = andMasks(tile.exists, valid, cells);
          const fresh = mask === NONE ? NONE : seen.add(operandOf(type, values, ALL), 0, mask, cells);
          if (fresh === null) return null;
          const { indexes, count } = listMask(fresh, cells);
          if (count > 0)
            found.lists.push(toColumn(gatherVector({ type, values, valid: ALL }, cells, indexes, count), count).values);
        }
        release(marked);
      }
      return found;
    };
    // The set starts small, since clearing a large one costs more than most tasks.
    let entries = Math.min(1 << 12, largest);
    return async (task) => {
      for (; ; entries = Math.min(largest, entries * 16)) {
        const marked = mark();
        const found = await collect(task, new SeenSet(entries));
        release(marked);
        if (found || entries / 2 >= most || entries === largest) return found;
      }
    };
  },
};
