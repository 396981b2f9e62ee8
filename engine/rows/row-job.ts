import type { Box } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Plan } from '../plan.ts';
import type { JobKind } from '../pool/job.ts';
import type { RowBatch, RowEncoding } from '../row-request.ts';
import { TILE_CELLS } from '../tiling/boxes.ts';
import { BoxCutter, type Cutting } from './box-cutter.ts';
import { type PrintedColumn, RowPrinter } from './row-printer.ts';

export interface RowSetup {
  readonly plan: Plan;
  readonly columns: readonly PrintedColumn[];
  readonly encoding: RowEncoding;
}

export interface RowTask {
  readonly boxes: readonly Box[];
  readonly cutting: Cutting;
  /** How many rows to pass over, and the most to print after them. */
  readonly skip: number;
  readonly most: number;
  /** Buffers to print in. Those left over go back with the output. */
  readonly spares: ArrayBuffer[];
}

export interface RowOutput {
  readonly batches: readonly RowBatch[];
  readonly spares: readonly ArrayBuffer[];
  readonly skipped: number;
  /** What a task left because its output had grown large. */
  readonly rest: readonly Box[];
}

/** A task starts no further tile once it has printed this much. */
export const TASK_BYTES = 4 << 20;

export const job: JobKind<RowSetup, RowTask, RowOutput> = {
  module: 'engine/rows/row-job',
  async start({ plan, columns, encoding }, context) {
    const operator = await context.open(plan);
    const printer = new RowPrinter(columns, encoding);
    return async ({ boxes, cutting, skip, most, spares }) => {
      const cutter = new BoxCutter(operator, boxes);
      const batches: RowBatch[] = [];
      let [skipped, rows, bytes] = [0, 0, 0];
      while (rows < most && bytes < TASK_BYTES) {
        const box = cutter.next(Math.min(TILE_CELLS, cutting.largest), cutting);
        if (box === null) break;
        context.checkCancelled();
        const marked = mark();
        const tile = await operator.read(box);
        const printed = tile && printer.print(tile, box, skip - skipped, most - rows, spares);
        release(marked);
        skipped = Math.min(skip, skipped + (printed?.found ?? 0));
        for (const batch of printed?.batches ?? []) {
          context.transfer(batch.bytes.buffer as ArrayBuffer);
          batches.push(batch);
          rows += batch.rows;
          bytes += batch.bytes.length;
        }
      }
      for (const spare of spares) context.transfer(spare);
      return { batches, spares, skipped, rest: cutter.rest };
    };
  },
};
