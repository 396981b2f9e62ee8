import { ByteReader } from '../codecs/byte-reader.ts';
import { ByteWriter } from '../codecs/byte-writer.ts';
import { decodeMasks, encodeMasks } from '../codecs/mask.ts';
import type { BlockGrid } from './block-grid.ts';

/** Which cells of a chunk exist. */
export interface Existence {
  /** The blocks that are not empty, ascending. */
  readonly blocks: readonly number[];
  /** By block number. */
  readonly cells: Int32Array;
  /** For each block that is neither empty nor full. */
  readonly masks: ReadonlyMap<number, Uint8Array>;
}

export function encodeExistence({ blocks, cells, masks }: Existence): Uint8Array {
  const writer = new ByteWriter().count(blocks.length);
  for (const [at, block] of blocks.entries()) writer.count(block - (blocks[at - 1] ?? 0)).count(cells[block]);
  return writer.raw(encodeMasks(blocks.flatMap((block) => masks.get(block) ?? []))).finish();
}

export function decodeExistence(bytes: Uint8Array, grid: BlockGrid): Existence {
  const reader = new ByteReader(bytes);
  const cells = new Int32Array(grid.length);
  let block = 0;
  const blocks = reader.list(() => {
    block += reader.count();
    cells[block] = reader.count();
    return block;
  });
  const partial = blocks.filter((block) => cells[block] < grid.boxOf(block).cells);
  const masks = decodeMasks(
    reader.rest(),
    partial.map((block) => grid.boxOf(block).cells),
  );
  return { blocks, cells, masks: new Map(partial.map((block, at) => [block, masks[at]])) };
}
