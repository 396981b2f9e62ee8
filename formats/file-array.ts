import type { Box, Column, Labels } from '../codecs/column.ts';
import type { ColumnSchema, Metadata } from '../storage/schema.ts';

/** Enough to open the same array again on another thread. The paths are absolute and already permitted. */
export interface FileArrayRef {
  /** Several paths are joined along the dimension that differs. */
  readonly paths: readonly string[];
  /** The named arguments of `read_array`, such as `variable` and `nan_is_null`. */
  readonly options: Readonly<Record<string, string | number | boolean>>;
}

export interface FileDimension extends ColumnSchema {
  readonly labels: Labels;
}

export interface FileAttribute extends ColumnSchema {
  /** For `text`: the strings that its cells index. */
  readonly dictionary?: readonly string[];
}

/** An array in a file, with SQL names and decoded values. Every cell exists. */
export interface FileArray {
  readonly dimensions: readonly FileDimension[];
  /** Known without the labels, which an axis that only counts makes when they are first used. */
  readonly shape: readonly number[];
  readonly attributes: readonly FileAttribute[];
  readonly metadata: Metadata;
  /** What the user should be told: skipped variables, calendars, renamed dimensions. */
  readonly notices: readonly string[];
  /** The shape of the boxes that are cheapest to read: the file's own chunks. */
  readonly grain: readonly number[];
  /**
   * Changes when any of the files does, so that a thread may keep the array open and still notice a new file.
   */
  readonly fingerprint: string;
  read(attribute: number, box: Box): Promise<Column>;
  close(): void;
}
