import type { ChunkCache } from '../bytes/chunk-cache.ts';
import { damaged } from '../file-error.ts';
import { viewOf } from '../stored-type.ts';
import type { AddressSpace } from './superblock.ts';

export interface ChunkPlace {
  readonly address: number;
  readonly bytes: number;
  /** A bit for each filter that was not applied to this chunk. */
  readonly skippedFilters: number;
}

const NODE_HEADER_BYTES = 24;

/** Looks a chunk up, by the position of its first cell, in the version 1 B-tree that NetCDF-4 files use. */
export async function findChunk(
  space: AddressSpace,
  cache: ChunkCache,
  root: number,
  corner: readonly number[],
): Promise<ChunkPlace | null> {
  // A key is the chunk's size, its filter mask, and its corner with one more coordinate. A child's address follows.
  const keyBytes = 8 + 8 * (corner.length + 1);
  const entryBytes = keyBytes + 8;
  for (let address = root, above = Infinity; ; ) {
    const node = viewOf(
      await cache.get(`node ${address}`, () => {
        const header = space.read(address, NODE_HEADER_BYTES);
        if (header.toString('latin1', 0, 5) !== 'TREE\x01') throw damaged('the index of its chunks is garbled');
        return space.read(address, NODE_HEADER_BYTES + header.readUInt16LE(6) * entryBytes);
      }),
    );
    const level = node.getUint8(5);
    if (level >= above) throw damaged('the index of its chunks is garbled');
    const compare = (entry: number): number => {
      for (const [axis, position] of corner.entries()) {
        const own = Number(node.getBigUint64(NODE_HEADER_BYTES + entry * entryBytes + 8 + 8 * axis, true));
        if (own !== position) return own - position;
      }
      return 0;
    };
    let low = 0;
    for (let high = node.getUint16(6, true); low < high; ) {
      const middle = (low + high) >> 1;
      if (compare(middle) <= 0) low = middle + 1;
      else high = middle;
    }
    if (low === 0 || (level === 0 && compare(low - 1) !== 0)) return null;
    const key = NODE_HEADER_BYTES + (low - 1) * entryBytes;
    address = Number(node.getBigUint64(key + keyBytes, true));
    if (level === 0)
      return { address, bytes: node.getUint32(key, true), skippedFilters: node.getUint32(key + 4, true) };
    above = level;
  }
}
