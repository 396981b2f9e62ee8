import type { ValueType } from '../codecs/cell-type.ts';
import type { Binning, Compression, Packing, ValueIndex } from '../codecs/compression.ts';

export type { Binning, ValueIndex };

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** What a file said about an array or a column, kept for comments and for export. */
export interface Metadata {
  readonly units?: string;
  readonly longName?: string;
  /** Of an attribute that was unpacked, so that its integers can be stored in place of its floats. */
  readonly packing?: Packing;
  /** Everything else: original names, calendars, georeferencing. Only formats/ reads it. */
  readonly source?: { readonly [key: string]: Json };
}

export interface ColumnSchema {
  readonly name: string;
  readonly type: ValueType;
  readonly metadata: Metadata;
}

/** How an axis's labels are ordered for queries. They are stored in the order of arrival in any case. */
export type AxisOrder = 'ascending' | 'descending' | 'arrival';

export interface DimensionSchema extends ColumnSchema {
  readonly axisOrder: AxisOrder;
}

export interface AttributeSchema extends ColumnSchema {
  readonly compression: Compression;
  /** While there is one, it is the stored form, and `compression` waits. */
  readonly index: ValueIndex | null;
}

/** One label or one value. An int8 or a timestamp is a bigint, a bool is 0 or 1, and text is a string. */
export type Value = number | bigint | string;
