import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Slab } from '../engine.ts';
import type { Plan } from '../plan.ts';
import type { JobKind } from '../pool/job.ts';
import { transferSlab } from '../slabs.ts';
import { toSlab } from '../tiles/columns.ts';
import { TILE_CELLS, tilesOf } from '../tiling/boxes.ts';

/** Reads the parts of a box that have cells. */
export const job: JobKind<Plan, Box, { readonly box: Box; readonly slab: Slab }[]> = {
  module: 'engine/read/read-job',
  async start(plan, context) {
    const operator = await context.open(plan);
    return async (task) => {
      const parts = [];
      for (const box of tilesOf(operator, task, 4 * TILE_CELLS)) {
        const marked = mark();
        const tile = await operator.read(box);
        if (tile) parts.push({ box, slab: transferSlab(toSlab(tile, cellsOf(box.size)), context) });
        release(marked);
      }
      return parts;
    };
  },
};
