import type { ValueType } from '../codecs/cell-type.ts';

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** What a file said about an array or a column, kept for comments and for export. */
export interface Metadata {
  readonly units?: string;
  readonly longName?: string;
  /** Everything else: original names, calendars, georeferencing. Only formats/ reads it. */
  readonly source?: { readonly [key: string]: Json };
}

export interface ColumnSchema {
  readonly name: string;
  readonly type: ValueType;
  readonly metadata: Metadata;
}
