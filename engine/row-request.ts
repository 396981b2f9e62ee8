import type { ValueType } from '../codecs/cell-type.ts';
import type { Expression } from './expression.ts';
import type { Plan } from './plan.ts';

export interface RowColumn {
  /** A dimension is a `lookup` of its labels. */
  readonly expression: Expression;
  readonly type: ValueType;
  /** For `text`: the strings that the expression's int4 indexes. */
  readonly dictionary?: readonly string[];
  /**
   * It is printed as a numeric, with PostgreSQL's digits. The next two columns, which are not printed, have its dividend
   * and its divisor: whole numbers below 2^53. All three are float8.
   */
  readonly quotient?: boolean;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** One row for each cell of `plan` that exists. */
export interface RowRequest {
  readonly plan: Plan;
  readonly columns: readonly RowColumn[];
  /** `positions` is row-major order. Sort keys come only with a limit. */
  readonly order: 'any' | 'positions' | readonly SortKey[];
  readonly offset: number;
  readonly limit: number | null;
}

/**
 * Each row is one whole protocol message: a DataRow, or a CopyData without COPY's header and trailer. Text is UTF-8,
 * as PostgreSQL prints it with ISO dates, the UTC zone and shortest floats.
 */
export type RowEncoding =
  /** A column whose `bits` is set goes as the integer that has its cell's bits. */
  | { readonly kind: 'dataRow'; readonly binary: readonly boolean[]; readonly bits?: readonly boolean[] }
  | { readonly kind: 'copyBinary' }
  /** The default options of each format. */
  | { readonly kind: 'copyText' | 'copyCsv' };

export interface RowBatch {
  readonly bytes: Uint8Array;
  readonly rows: number;
  /** A reader may call this once, when nothing refers to `bytes` any more, to have their memory used again. */
  readonly recycle?: () => void;
}
