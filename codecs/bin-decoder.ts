import { binKernels } from './bin-kernels.ts';
import { bitsetBytes } from './bitset.ts';
import { ByteReader } from './byte-reader.ts';
import { summarise, TYPE_CODES } from './cell-kernels.ts';
import { bytesOf, CELL_BYTES, isFloat } from './cell-type.ts';
import type { Decoder, Stored } from './codec.ts';
import { cached } from './kernel-cache.ts';
import { allocate, heap, heapBytes, stage } from './kernel-memory.ts';
import { lastThat } from './last-that.ts';
import { readMapping, type Unmap, unmapper } from './mapping.ts';
import { unpackSeries } from './packed-blocks.ts';
import {
  liesWithin,
  mergeSummaries,
  newSummaries,
  readSummary,
  type Summaries,
  type Summary,
  setSummary,
  summaryAt,
  type ValueRange,
} from './summary.ts';

const heapWords = new Int32Array(heap);

/** Reads what binned.ts wrote. */
export class BinDecoder implements Decoder {
  private readonly bytes: number;
  private readonly unmap: Unmap;
  private readonly length: number;
  /** Ascending, with the bin of NaN last. */
  private readonly bins: Summaries;
  /** Whether every value compares rightly as a double. */
  private readonly exact: boolean;
  /** Each frame's first position, and the end of the last. */
  private readonly firsts: Int32Array;
  private readonly decoded: (() => number)[] = [];
  private touched: { readonly range: ValueRange; readonly bins: readonly number[]; summary?: Summary } | null = null;

  constructor(private readonly stored: Stored) {
    const { type, frames } = stored;
    const head = new ByteReader(stored.unitBytes(0));
    this.bytes = CELL_BYTES[type];
    this.unmap = unmapper(type, readMapping(head));
    this.length = head.count();
    this.bins = newSummaries(this.length);
    for (let bin = 0; bin < this.length; bin++) setSummary(this.bins, bin, readSummary(head));
    this.exact = isFloat(type) || [this.bins.min, this.bins.max].every((bounds) => bounds.every(Number.isSafeInteger));
    this.firsts = new Int32Array(frames.length + 1);
    for (const [at, { cells }] of frames.entries()) this.firsts[at + 1] = this.firsts[at] + cells;
  }

  read(frame: number, _valid: number, values: number): void {
    for (let bin = 0; bin < this.length; bin++) this.place(bin, frame, values, 0);
  }

  readWithin(frame: number, range: ValueRange, values: number, found: number): boolean | null {
    const { bins } = this.touchedBy(range);
    if (bins.length === this.length) return null;
    heapBytes.fill(0, found, found + bitsetBytes(this.stored.frames[frame].cells));
    let placed = 0;
    for (const bin of bins) placed += this.place(bin, frame, values, found);
    return placed > 0;
  }

  summaryWithin(range: ValueRange): Summary | null {
    if (!this.exact) return null;
    const touched = this.touchedBy(range);
    touched.summary ??= this.summarise(touched.bins, range);
    return touched.summary;
  }

  private summarise(bins: readonly number[], range: ValueRange): Summary {
    const { type } = this.stored;
    const parts = bins.map((bin) => {
      const whole = summaryAt(this.bins, bin);
      if (liesWithin(whole, range)) return whole;
      const values = allocate(whole.count * this.bytes);
      this.readValues(bin, values);
      return summarise(
        type,
        values,
        binKernels().keepWithin(TYPE_CODES[type], values, whole.count, range.low, range.high),
      );
    });
    return mergeSummaries(parts, !isFloat(type));
  }

  /** A scan asks many times with one range. The next statement has another object, whatever its bounds. */
  private touchedBy(range: ValueRange): NonNullable<BinDecoder['touched']> {
    if (this.touched?.range !== range) {
      const bins: number[] = [];
      const { min, max, nan } = this.bins;
      const numbers = this.length - nan[this.length - 1];
      const below = lastThat(max.subarray(0, numbers), (highest) => highest < range.low);
      for (let bin = below + 1; bin < numbers && min[bin] <= range.high; bin++) bins.push(bin);
      if (range.nan && numbers < this.length) bins.push(numbers);
      this.touched = { range, bins };
    }
    return this.touched;
  }

  private readValues(bin: number, out: number): void {
    unpackSeries(this.stored.unitBytes(1 + bin), (lanes, first, count) =>
      this.unmap(lanes, count, out + first * this.bytes),
    );
  }

  /** A bin serves every block of the chunk, so it is kept: where each frame starts in it, its positions, its values. */
  private decode(bin: number): () => number {
    const { firsts } = this;
    const count = this.bins.count[bin];
    return cached(firsts.byteLength + count * (4 + this.bytes), (starts) => {
      const positions = starts + firsts.byteLength;
      let last = -1;
      unpackSeries(this.stored.unitBytes(1 + this.length + bin), (lanes, first, length) => {
        last = binKernels().fromGaps(lanes, length, last, positions + first * 4);
      });
      binKernels().countBefore(positions, count, stage(bytesOf(firsts)), firsts.length, starts);
      this.readValues(bin, positions + count * 4);
    });
  }

  /** Copies a bin's values in a frame to their cells, marks them in `found` unless that is 0, and counts them. */
  private place(bin: number, frame: number, cells: number, found: number): number {
    this.decoded[bin] ??= this.decode(bin);
    const starts = this.decoded[bin]();
    const from = heapWords[(starts >>> 2) + frame];
    const count = heapWords[(starts >>> 2) + frame + 1] - from;
    if (count === 0) return 0;
    const positions = starts + this.firsts.byteLength;
    const values = positions + this.bins.count[bin] * 4 + from * this.bytes;
    binKernels().scatter(this.bytes, values, positions + from * 4, count, this.firsts[frame], cells);
    if (found !== 0) binKernels().markFound(positions + from * 4, count, this.firsts[frame], found);
    return count;
  }
}
