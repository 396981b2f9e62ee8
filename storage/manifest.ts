import type { Labels } from '../codecs/column.ts';
import type { ColumnSchema, Metadata } from './schema.ts';

/** Names one version of one array. The catalog records it; only storage/ looks inside. */
export type ManifestRef = string;

export interface Dimension extends ColumnSchema {
  readonly length: number;
  /** By position, which is the order of arrival. The same object on each call. */
  labels(): Labels;
  /** The positions in the axis's order, or null where that is 0, 1, 2 and so on. */
  order(): Int32Array | null;
}

export interface Attribute extends ColumnSchema {
  /** The strings that a text attribute's cells index. */
  dictionary(): readonly string[];
}

export interface Manifest {
  readonly ref: ManifestRef;
  readonly dimensions: readonly Dimension[];
  readonly attributes: readonly Attribute[];
  readonly metadata: Metadata;
  readonly chunkShape: readonly number[];
  readonly blockShape: readonly number[];
  /** How many cells exist. */
  readonly cells: number;
}
