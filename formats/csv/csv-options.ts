import { FileFault } from '../file-error.ts';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';
export type DecimalMark = '.' | ',';

/** The flags of `orthant import`. All but the dimensions are worked out from the file where it leaves no doubt. */
export interface CsvOptions {
  readonly dimensions: readonly string[];
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly encoding?: string;
  /** More ways to spell a missing value. */
  readonly nulls?: readonly string[];
  /** Columns to be kept as text. */
  readonly text?: readonly string[];
}

export function csvFault(cause: string, hint?: string): FileFault {
  return new FileFault('22P04', cause, hint);
}
