import type { Box, Labels } from '../codecs/column.ts';
import type { Summary } from '../codecs/summary.ts';
import type { Chunk } from './chunk.ts';
import type { ChunkLayout } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import type { AttributeSchema, DimensionSchema, Metadata, Value } from './schema.ts';

/** Names one version of one array. The catalog records it; only storage/ looks inside. */
export type ManifestRef = string;

export interface Dimension extends DimensionSchema {
  readonly length: number;
  /** By position, which is the order of arrival. The same object on each call. */
  labels(): Labels;
  /** The positions in the axis's order, or null where that is 0, 1, 2 and so on. */
  order(): Int32Array | null;
  /** -1 where the axis has no such label. */
  positionOf(label: Value): number;
}

export interface Attribute extends AttributeSchema {
  /** The strings that a text attribute's cells index. */
  dictionary(): readonly string[];
}

/** A node of the min-max tree: the array, a page of its directory, or a chunk. */
export interface Summarised {
  /** How many cells exist. */
  readonly cells: number;
  summary(attribute: number): Summary;
}

export interface Manifest extends Summarised {
  readonly store: FileStore;
  readonly ref: ManifestRef;
  readonly dimensions: readonly Dimension[];
  readonly attributes: readonly Attribute[];
  readonly metadata: Metadata;
  readonly shape: readonly number[];
  /** A multiple of `blockShape` on each axis, so that blocks form one regular grid. */
  readonly chunkShape: readonly number[];
  readonly blockShape: readonly number[];
  readonly layout: ChunkLayout;
  /** How many chunks are not empty. */
  readonly chunkCount: number;
  /** The chunk at these places of the chunk grid, or null if it is empty. */
  chunkAt(coordinates: readonly number[]): Chunk | null;
  /**
   * The chunks that are not empty and that touch `box`, in no promised order. The cost follows their number, not the
   * box's size. Where `admit` refuses a node of the min-max tree, all below it is left out.
   */
  chunks(box?: Box, admit?: (node: Summarised) => boolean): Chunk[];
}
