import { DatabaseError } from './database-error.ts';
import { CACHE_START, heap } from './kernel-memory.ts';

// Verified and half-decoded bytes stay in kernel memory from one block to the next, and from one query to the next.
// The cache is emptied whole, and only by `trimCache`, so an address is good until the next call of that.
let capacity = 96 * 1024 * 1024;
let top = CACHE_START;
let epoch = 0;

/** Sets how much this thread keeps between blocks. */
export function limitCache(bytes: number): void {
  capacity = Math.min(bytes, (heap.byteLength - CACHE_START) / 2);
}

export function trimCache(): void {
  if (top - CACHE_START <= capacity) return;
  top = CACHE_START;
  epoch++;
}

/** Changes whenever the cache is emptied. */
export function cacheEpoch(): number {
  return epoch;
}

/** Room that lasts for this epoch. */
export function reserve(bytes: number): number {
  const address = top;
  const end = top + Math.ceil(bytes / 64 + 1) * 64;
  if (!(end <= heap.byteLength)) throw new DatabaseError('53200', 'a chunk is too large to decode');
  top = end;
  return address;
}

/** Gives the address of `bytes` bytes, which `fill` writes whenever the cache does not hold them. */
export function cached(bytes: number, fill: (address: number) => void): () => number {
  let filledIn = -1;
  let address = 0;
  return () => {
    if (filledIn === epoch) return address;
    address = reserve(bytes);
    fill(address);
    filledIn = epoch;
    return address;
  };
}
