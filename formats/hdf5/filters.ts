import type { Filter } from 'h5wasm/node';
import { fletcher32, verified } from '../compression/checksums.ts';
import { inflate, unblosc, unlzf, unzstd } from '../compression/decompress.ts';
import { unshuffle } from '../compression/unshuffle.ts';

type Undo = (bytes: Uint8Array, most: number, parameters: readonly number[]) => Uint8Array | Promise<Uint8Array>;

/** By their registered numbers. These run several times faster than in the library, which also lacks the last three. */
const FILTERS: ReadonlyMap<number, Undo> = new Map<number, Undo>([
  [1, inflate],
  [2, (bytes, _, [itemBytes]) => unshuffle(bytes, itemBytes)],
  [3, (bytes) => verified(bytes, fletcher32)],
  [32000, unlzf],
  [32001, unblosc],
  [32015, unzstd],
]);
/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset. */
const LAST_OF_LIBRARY = 6;

export function canUndo({ id }: Filter): boolean {
  return FILTERS.has(id);
}

export function libraryCanUndo({ id }: Filter): boolean {
  return id <= LAST_OF_LIBRARY;
}

export async function undoFilters(
  stored: Uint8Array,
  filters: readonly Filter[],
  skipped: number,
  chunkBytes: number,
): Promise<Uint8Array> {
  let bytes = stored;
  for (const [index, { id, cd_values }] of [...filters.entries()].reverse()) {
    // An inner step may have added a checksum or a header.
    if ((skipped & (1 << index)) === 0) bytes = (await FILTERS.get(id)?.(bytes, chunkBytes + 1024, cd_values)) ?? bytes;
  }
  return bytes;
}
