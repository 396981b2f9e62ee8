import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import type { Edit } from './edit.ts';
import type { FileStore } from './file-store.ts';

export interface EncodedChunk {
  readonly coordinates: readonly number[];
  /** Null where no cell is left. */
  readonly record: ChunkRecord | null;
  /** How many of the edits' cells existed already, and the positions of one of them. */
  readonly met: number;
  readonly firstMet: readonly number[] | null;
}

/** Applies edits to a chunk, or to an empty one. Runs on any thread. Attributes that no edit touches are not read. */
export declare function encodeChunk(
  store: FileStore,
  layout: ChunkLayout,
  coordinates: readonly number[],
  old: ChunkRecord | null,
  edits: readonly Edit[],
): EncodedChunk;
