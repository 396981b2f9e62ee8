import { binEdges } from '../codecs/bin-edges.ts';
import { bitsetBytes, hasBit } from '../codecs/bitset.ts';
import { viewCells } from '../codecs/cell-type.ts';
import { cellsOf } from '../codecs/column.ts';
import type { Binning, ValueIndex } from '../codecs/compression.ts';
import { DatabaseError } from '../codecs/database-error.ts';
import { allocate, heap, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import { lastThat } from '../codecs/last-that.ts';
import type { Chunk } from './chunk.ts';
import type { Manifest } from './manifest.ts';

const MOST_BINS = 10_000;
/** A range decodes the bins at its two ends, and each bin costs a summary: this many values a bin balances them. */
const VALUES_A_BIN = 1024;
const FEWEST_CHOSEN = 16;
const MOST_CHOSEN = 256;
/** With fewer values than this the array is still to be filled, and edges chosen now would suit it badly. */
const FEWEST_TO_GO_BY = 4096;
const SAMPLED_BLOCKS = 256;
const SAMPLED_CHUNKS = 64;
const VALUES_A_BLOCK = 256;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Up to `most` items, with replacement, each as likely as its weight. The golden ratio avoids any period. */
function spreadOver<Item>(items: readonly Item[], weight: (item: Item) => number, most: number, shift = 0): Item[] {
  const starts = [0];
  for (const [at, item] of items.entries()) starts.push(starts[at] + weight(item));
  return Array.from({ length: most }, (_, at) => {
    const mark = ((at + (((at + shift) * GOLDEN) % 1)) / most) * starts[items.length];
    return items[lastThat(starts, (start) => start <= mark)];
  });
}

function sampleBlock(manifest: Manifest, chunk: Chunk, attribute: number, block: number, shift: number): number[] {
  return withScratch(() => {
    const cells = cellsOf(chunk.blockBox(block).size);
    const values = viewCells(manifest.layout.columns[attribute].type, heap, allocate(cells * 8), cells);
    const valid = heapBytes.subarray(allocate(bitsetBytes(cells)));
    const all = chunk.readBlock(attribute, block, values.byteOffset, valid.byteOffset) === 'all';
    const held = [...values.keys()].filter((cell) => all || hasBit(valid, cell));
    return Array.from({ length: VALUES_A_BLOCK }, (_, at) => {
      const share = ((at + shift * VALUES_A_BLOCK) * GOLDEN) % 1;
      return Number(values[held[Math.floor(share * held.length)]]);
    });
  });
}

/** Chooses the bins' edges from a sample, and their number too where `bins` is null. */
export function chooseIndex(manifest: Manifest, attribute: number, binning: Binning, bins: number | null): ValueIndex {
  if (bins !== null && !(Number.isInteger(bins) && bins >= 1 && bins <= MOST_BINS)) {
    throw new DatabaseError('22023', `the number of bins must be a whole number from 1 to ${MOST_BINS}`);
  }
  const { count, min, max } = manifest.summary(attribute);
  if (count < FEWEST_TO_GO_BY) return { binning, bins: bins ?? MOST_CHOSEN / 2, edges: null };
  const suited = 2 ** Math.round(Math.log2(count / manifest.chunkCount / VALUES_A_BIN));
  const chosen = bins ?? Math.max(FEWEST_CHOSEN, Math.min(MOST_CHOSEN, suited));
  const chunks = spreadOver(manifest.chunks(), (chunk) => chunk.summary(attribute).count, SAMPLED_CHUNKS);
  const sample = chunks.flatMap((chunk, at) => {
    const counts = chunk.blockSummaries(attribute).count;
    const blocks = spreadOver(chunk.blocks(), (block) => counts[block], SAMPLED_BLOCKS / SAMPLED_CHUNKS, at);
    return blocks.flatMap((block) => sampleBlock(manifest, chunk, attribute, block, at));
  });
  return { binning, bins: chosen, edges: binEdges(Float64Array.from([min, max, ...sample]), binning, chosen) };
}
