import { bitsetBytes } from '../codecs/bitset.ts';
import { ByteWriter } from '../codecs/byte-writer.ts';
import { cellKernels, summarise } from '../codecs/cell-kernels.ts';
import { CELL_BYTES, isFloat } from '../codecs/cell-type.ts';
import { encodeAs } from '../codecs/choose-codec.ts';
import type { MaskedFrame } from '../codecs/codec.ts';
import { CODECS } from '../codecs/codec-table.ts';
import { allocate, heapBytes } from '../codecs/kernel-memory.ts';
import { encodeMasks } from '../codecs/mask.ts';
import { summariesBelow } from '../codecs/nested-summary.ts';
import { mergeSummaries } from '../codecs/summary.ts';
import type { BlockGrid } from './block-grid.ts';
import type { ColumnLayout, ColumnRecord } from './chunk-record.ts';
import { writeUnits } from './unit-table.ts';

/** One attribute of one block, in kernel memory. */
export interface BlockCells {
  readonly block: number;
  readonly values: number;
  readonly valid: number;
}

/** Encodes blocks, which ascend. Null where they hold no value. The caller frees the stack. */
export function encodeColumn(
  column: ColumnLayout,
  grid: BlockGrid,
  blocks: readonly BlockCells[],
): ColumnRecord | null {
  const { id, type, packing, index } = column;
  const bytes = CELL_BYTES[type];
  const counted = blocks
    .map((cells) => ({
      ...cells,
      count: cellKernels().countBits(cells.valid, bitsetBytes(grid.boxOf(cells.block).cells)),
    }))
    .filter(({ count }) => count > 0);
  if (counted.length === 0) return null;

  const total = counted.reduce((sum, { count }) => sum + count, 0);
  const dense = allocate(total * bytes);
  const frames: MaskedFrame[] = [];
  let first = 0;
  const summaries = counted.map(({ block, values, valid, count }) => {
    const { start, size, cells } = grid.boxOf(block);
    cellKernels().gather(bytes, values, valid, cells, dense + first * bytes);
    frames.push({ start, size, cells, count, first, valid: count < cells ? valid : 0 });
    first += count;
    return summarise(type, dense + (first - count) * bytes, count);
  });
  const summary = mergeSummaries(summaries, !isFloat(type));
  const below = summariesBelow(summary, type);
  const head = new ByteWriter().count(counted.length);
  for (const [at, { block }] of counted.entries())
    below.write(head.count(block - (counted[at - 1]?.block ?? 0)), summaries[at]);

  const masks = frames.flatMap(({ valid, cells }) =>
    valid ? heapBytes.subarray(valid, valid + bitsetBytes(cells)) : [],
  );
  const {
    codec,
    units,
    deflate = false,
    held,
  } = encodeAs(column.compression, {
    type,
    frames,
    values: dense,
    count: total,
    packing,
    index,
  });
  const body = writeUnits(head, [encodeMasks(masks), ...units], deflate);
  const bins = held && index?.edges ? Uint16Array.from(held) : undefined;
  return { id, summary, codec: CODECS.indexOf(codec), head: head.finish(), body, bins };
}
