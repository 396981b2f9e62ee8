import type { Box, Column } from '../../codecs/column.ts';
import type { Metadata } from '../../storage/schema.ts';
import type { FileAttribute, FileDimension } from '../file-array.ts';
import type { StoredNumber } from '../stored-type.ts';

/** What an attribute holds, as far as choosing a marker for its nulls needs to know. */
export interface Survey {
  /** An empty cell counts as null. */
  readonly hasNull: boolean;
  /** Null where every cell is. NaN sorts highest. */
  readonly range: readonly [least: StoredNumber, greatest: StoredNumber] | null;
}

/** An array that is to be written out. It is read a box at a time. */
export interface ExportSource {
  /** As SQL, where it is a whole table. */
  readonly name?: string;
  readonly dimensions: readonly FileDimension[];
  readonly attributes: readonly FileAttribute[];
  readonly metadata: Metadata;
  /** A column for each attribute. Empty cells are null. */
  read(box: Box): Promise<readonly Column[]>;
  survey(): Promise<readonly Survey[]>;
  notice(message: string): void;
}

export function shapeOf({ dimensions }: Pick<ExportSource, 'dimensions'>): number[] {
  return dimensions.map(({ labels }) => labels.values.length);
}

/** The most cells to ask for at once, fewer where there are many attributes. */
export function cellsPerRead({ attributes }: ExportSource): number {
  return Math.max(1 << 12, Math.min(1 << 22, Math.floor((1 << 23) / attributes.length)));
}
