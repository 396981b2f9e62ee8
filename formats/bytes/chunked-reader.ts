import { cellsOf } from '../../codecs/column.ts';
import type { BoxReader } from '../dataset.ts';
import { damaged, tooLarge } from '../file-error.ts';
import { copyCells, type Strided } from './copy-cells.ts';
import { offsetOf, stridesOf, tilesOf } from './layout.ts';

const MOST_CHUNK_BYTES = 2 ** 30;

/** A chunk that was never written: one cell, repeated. */
export function filledChunk(cell: Uint8Array, rank: number): Strided {
  return { bytes: cell, offset: 0, strides: new Array<number>(rank).fill(0) };
}

export function requireChunkBytes(bytes: Uint8Array, expected: number): Uint8Array {
  if (bytes.length !== expected) throw damaged(`a chunk holds ${bytes.length} bytes where ${expected} belong`);
  return bytes;
}

/** Reads boxes of a variable that is cut into a regular grid. `load` gives the chunk with a given grid index. */
export function chunkedReader(
  chunk: readonly number[],
  itemBytes: number,
  load: (index: readonly number[]) => Promise<Strided>,
): BoxReader {
  if (!chunk.every((size) => Number.isSafeInteger(size) && size > 0)) {
    throw damaged(`its header gives the impossible chunk shape ${chunk.join(' x ')}`);
  }
  return async (box) => {
    if (cellsOf(chunk) * itemBytes > MOST_CHUNK_BYTES) {
      throw tooLarge(`its header claims chunks of ${chunk.join(' x ')} cells, and the limit for one chunk is 1 GiB`);
    }
    const bytes = new Uint8Array(cellsOf(box.size) * itemBytes);
    const strides = stridesOf(box.size, itemBytes);
    for (const { index, start, size } of tilesOf(box, chunk)) {
      const source = await load(index);
      const inChunk = start.map((position, axis) => position % chunk[axis]);
      const inBox = start.map((position, axis) => position - box.start[axis]);
      copyCells(
        { ...source, offset: source.offset + offsetOf(inChunk, source.strides) },
        { bytes, offset: offsetOf(inBox, strides), strides },
        size,
        itemBytes,
      );
    }
    return bytes;
  };
}
