import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import type { CellType } from './cell-type.ts';
import { readSummary, type Summary, writeSummary } from './summary.ts';

/** Writes and reads the summaries below one node of the min-max tree. */
export interface SummaryCoder {
  write(writer: ByteWriter, summary: Summary): void;
  read(reader: ByteReader): Summary;
}

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** Numbers the floats in their order. It is its own inverse on bits. */
const ordered = (bits: number): number => bits ^ ((bits >> 31) >>> 1);

function stepOf(value: number): number {
  single[0] = value;
  return ordered(singleBits[0]);
}

function floatAt(step: number): number {
  singleBits[0] = ordered(step);
  return single[0];
}

const same = (value: number): number => value;
/** Below this, a block's sum is exact in a double. */
const LARGEST_INTEGER = 2 ** 36;

/**
 * A child's values lie within its parent's, so its minimum is stored as the steps up from the parent's, and its
 * maximum as the steps up from that. Nothing is lost, since aggregates take their answers from these figures.
 */
export function summariesBelow(parent: Summary, type: CellType): SummaryCoder {
  const floats = type === 'float4';
  const small = type !== 'float8' && Math.max(-parent.min, parent.max) < LARGEST_INTEGER;
  if (parent.nan || !(floats || small)) return { write: writeSummary, read: readSummary };
  const [toStep, fromStep] = floats ? [stepOf, floatAt] : [same, same];
  const origin = toStep(parent.min);
  return {
    write(writer, { count, min, max, sum }) {
      const spread = toStep(max) - toStep(min);
      writer
        .count(count)
        .count(toStep(min) - origin)
        .count(spread);
      if (spread > 0) writer.number(floats ? sum : sum - min * count);
    },
    read(reader) {
      const count = reader.count();
      const lowest = origin + reader.count();
      const spread = reader.count();
      const min = fromStep(lowest);
      const rest = spread > 0 ? reader.number() : 0;
      const sum = floats && spread > 0 ? rest : min * count + rest;
      return { count, min, max: fromStep(lowest + spread), sum: Number.isFinite(sum) ? sum : NaN, nan: false };
    },
  };
}
