import type { CellType } from '../codecs/cell-type.ts';
import type { Compression, Packing, ValueIndex } from '../codecs/compression.ts';
import type { Summary } from '../codecs/summary.ts';

/** A range of a segment, with the checksum of its bytes. */
export interface Pointer {
  readonly file: string;
  readonly offset: number;
  readonly length: number;
  readonly checksum: number;
}

/** Bytes that are stored, or that wait to be. */
export type Part = Pointer | Uint8Array;

/** One attribute of one chunk. */
export interface ColumnRecord {
  /** The attribute's id, which no other attribute of the array ever has. */
  readonly id: number;
  readonly summary: Summary;
  /** Its number in the codec table. */
  readonly codec: number;
  /** The blocks' summaries. */
  readonly head: Part;
  /** The null masks and the encoded values. */
  readonly body: Part;
  /** Under a value index whose edges all chunks share: the bins that hold a value, ascending. */
  readonly bins?: Uint16Array;
}

/** A chunk's entry in the directory. Plain data, so it crosses between threads as it is. */
export interface ChunkRecord {
  readonly cells: number;
  /** The chunk's extent when it was written. Its axes may have grown since. */
  readonly size: readonly number[];
  /** Which cells exist, or null where all within `size` do. */
  readonly exists: Part | null;
  /** An attribute that is not here is null throughout. */
  readonly columns: readonly ColumnRecord[];
}

export interface ColumnLayout {
  readonly id: number;
  readonly type: CellType;
  readonly compression: Compression;
  readonly index: ValueIndex | null;
  readonly packing: Packing | null;
}

/** All that a worker needs to encode chunks. Plain data. */
export interface ChunkLayout {
  readonly shape: readonly number[];
  readonly chunkShape: readonly number[];
  readonly blockShape: readonly number[];
  readonly columns: readonly ColumnLayout[];
}
