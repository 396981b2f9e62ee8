import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';

/** What is known of some cells without decoding them. */
export interface Summary {
  /** How many are not null, NaN included. */
  readonly count: number;
  /**
   * Over the values other than NaN; Infinity and -Infinity where there are none. An int8 beyond 2^53 is rounded
   * outward, so it is a bound and no answer: test `Number.isSafeInteger`.
   */
  readonly min: number;
  readonly max: number;
  /** NaN where the cells must be decoded to sum them: a NaN, an infinity, an overflow, or integers beyond 2^53. */
  readonly sum: number;
  readonly nan: boolean;
}

/** Many summaries, a field an array. */
export interface Summaries {
  readonly count: Int32Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly sum: Float64Array;
  readonly nan: Uint8Array;
}

/** The values from `low` to `high`, both included, and NaN if `nan`. */
export interface ValueRange {
  readonly low: number;
  readonly high: number;
  readonly nan: boolean;
}

export const NO_VALUES: Summary = { count: 0, min: Infinity, max: -Infinity, sum: 0, nan: false };

export function newSummaries(length: number): Summaries {
  // From Node's pool, which is aligned to 8 bytes: a sparse array has very many of these.
  const { buffer, byteOffset: at } = Buffer.allocUnsafe(length * 29).fill(0);
  return {
    min: new Float64Array(buffer, at, length).fill(Infinity),
    max: new Float64Array(buffer, at + length * 8, length).fill(-Infinity),
    sum: new Float64Array(buffer, at + length * 16, length),
    count: new Int32Array(buffer, at + length * 24, length),
    nan: new Uint8Array(buffer, at + length * 28, length),
  };
}

export function summaryAt({ count, min, max, sum, nan }: Summaries, at: number): Summary {
  return { count: count[at], min: min[at], max: max[at], sum: sum[at], nan: nan[at] === 1 };
}

export function setSummary(summaries: Summaries, at: number, { count, min, max, sum, nan }: Summary): void {
  summaries.count[at] = count;
  summaries.min[at] = min;
  summaries.max[at] = max;
  summaries.sum[at] = sum;
  summaries.nan[at] = nan ? 1 : 0;
}

export function mergeSummaries(parts: Iterable<Summary>, integers: boolean): Summary {
  let { count, min, max, sum, nan } = NO_VALUES;
  let lost = 0;
  for (const part of parts) {
    count += part.count;
    min = Math.min(min, part.min);
    max = Math.max(max, part.max);
    nan ||= part.nan;
    const next = sum + part.sum;
    lost += Math.abs(sum) >= Math.abs(part.sum) ? sum - next + part.sum : part.sum - next + sum;
    sum = integers && !Number.isSafeInteger(next) ? NaN : next;
  }
  return { count, min, max, sum: Number.isFinite(sum + lost) ? sum + lost : NaN, nan };
}

/** False only on proof that no value lies in the range. */
export function mayHold(summary: Summary, range: ValueRange): boolean {
  return (summary.nan && range.nan) || (summary.count > 0 && summary.min <= range.high && summary.max >= range.low);
}

/** True only on proof that every value lies in the range. */
export function liesWithin(summary: Summary, range: ValueRange): boolean {
  return (!summary.nan || range.nan) && summary.min >= range.low && summary.max <= range.high;
}

export function writeSummary(writer: ByteWriter, { count, min, max, sum, nan }: Summary): void {
  const constant = Object.is(min, max) && sum === min * count;
  writer.count(count * 4 + (constant ? 2 : 0) + (nan ? 1 : 0)).number(min);
  if (!constant) writer.number(max).number(sum);
}

export function readSummary(reader: ByteReader): Summary {
  const tag = reader.count();
  const count = Math.floor(tag / 4);
  const min = reader.number();
  const constant = tag % 4 >= 2;
  const max = constant ? min : reader.number();
  // Adding zero keeps a sum of -0s at 0, as the kernel has it.
  return { count, min, max, sum: constant ? min * count + 0 : reader.number(), nan: tag % 2 === 1 };
}
