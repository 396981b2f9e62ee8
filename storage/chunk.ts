import type { Synopsis } from '../codecs/codec.ts';
import type { Box } from '../codecs/column.ts';
import type { Summaries, Summary, ValueRange } from '../codecs/summary.ts';
import type { ChunkRecord } from './chunk-record.ts';
import type { Summarised } from './manifest.ts';

/** Which cells of a block a mask names. Its bitset is written only for `some`. */
export type Coverage = 'none' | 'all' | 'some';

/**
 * One chunk that is not empty. Blocks are numbered row-major over the whole grid of `chunkShape / blockShape`. A
 * block's cells are row-major over its box, which is clipped to the array's shape. A bitset has one bit a cell,
 * lowest first, and is written in whole 16-byte words with zeros after the last cell. Addresses are in kernel
 * memory. Every call is synchronous and leaves the stack allocator as it was.
 */
export interface Chunk extends Summarised {
  readonly coordinates: readonly number[];
  /** Clipped to the array's shape. */
  readonly box: Box;
  readonly record: ChunkRecord;
  /** The numbers of the blocks that are not empty, ascending. */
  blocks(): readonly number[];
  blockBox(block: number): Box;
  /** How many cells exist, by block number. */
  blockCells(): Int32Array;
  /** By block number. Reads no cells. */
  blockSummaries(attribute: number): Summaries;
  readExists(block: number, exists: number): Coverage;
  /**
   * Decodes a block, and says which cells exist and are not null. The others hold arbitrary bits, as do all for
   * `none`. Given `wanted`, values outside it may be reported as null: a value index then reads only those bins.
   * The values from cell `until` on may be left arbitrary.
   */
  readBlock(
    attribute: number,
    block: number,
    values: number,
    valid: number,
    wanted?: ValueRange,
    until?: number,
  ): Coverage;
  /** False only on proof that no value lies in the range: from its summary, or from the bins that it holds. */
  mayHold(attribute: number, range: ValueRange): boolean;
  /**
   * The summary of the whole chunk's values within a range, from the value index: whole bins are not decoded. Null
   * where the chunk has no index, or its values are too large to compare as doubles.
   */
  summaryWithin(attribute: number, range: ValueRange): Summary | null;
  /** From a wavelet codec's coarsest band alone. Null under other codecs, with nulls, or for floats without a scale. */
  synopsis(attribute: number, block: number): Synopsis | null;
}
