import type { Labels } from '../codecs/column.ts';
import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import type { Manifest, ManifestRef } from './manifest.ts';
import type { AttributeSchema, DimensionSchema, Metadata, Value } from './schema.ts';

export interface ArraySchema {
  readonly dimensions: readonly DimensionSchema[];
  readonly attributes: readonly AttributeSchema[];
  readonly metadata: Metadata;
  /** Left out, it follows the axes' lengths for as long as the array holds no chunk. */
  readonly chunkShape?: readonly number[];
}

/** The next version of an array, in the making. One that is dropped leaves only files that no manifest needs. */
export declare class Draft {
  static create(store: FileStore, schema: ArraySchema): Draft;
  static from(manifest: Manifest): Draft;
  /** Gives each label's position. Labels may repeat; new ones take the next positions, in the axis's order. */
  addLabels(axis: number, labels: Labels): Int32Array;
  /** Gives each string's index in a text attribute's dictionary. */
  addStrings(attribute: number, strings: readonly string[]): Int32Array;
  /** Ask again after the axes or the attributes change. The chunk shape is settled by the first call. */
  layout(): ChunkLayout;
  recordAt(coordinates: readonly number[]): ChunkRecord | null;
  /** Takes effect at once. Await it, so that the disk keeps up; calls may overlap. */
  putChunk(coordinates: readonly number[], record: ChunkRecord | null): Promise<void>;
  /** Null in every cell. It comes last. */
  addAttribute(schema: AttributeSchema): void;
  dropAttribute(attribute: number): void;
  /** A new compression or index holds for the chunks that are encoded from now on. */
  alterAttribute(attribute: number, changes: Partial<Omit<AttributeSchema, 'type'>>): void;
  alterDimension(axis: number, changes: Partial<Omit<DimensionSchema, 'type'>>): void;
  /** It comes last, with the one label. No chunk is touched. */
  addDimension(schema: DimensionSchema, label: Value): void;
  /** Writes what is left, and resolves when all of it would survive a power loss. */
  commit(): Promise<ManifestRef>;
}
