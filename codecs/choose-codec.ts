import { deflateRawSync } from 'node:zlib';
import { binned, encodeBins } from './binned.ts';
import { cellKernels } from './cell-kernels.ts';
import { CELL_BYTES } from './cell-type.ts';
import { candidateMappings, chooseMapping, type Keyed } from './choose-mapping.ts';
import { type Codec, type Source, totalBytes } from './codec.ts';
import { CODECS } from './codec-table.ts';
import { cellsOf } from './column.ts';
import type { Compression } from './compression.ts';
import { withScratch } from './kernel-memory.ts';
import type { KeyedCodec } from './keyed-codec.ts';
import { extentOf, modelled } from './modelled.ts';
import { packed } from './packed.ts';
import { plain } from './plain.ts';
import { shuffled, shuffledAt } from './shuffled.ts';

export interface Encoded {
  readonly codec: Codec;
  readonly units: readonly Uint8Array[];
  /** Whether the units should be deflated as they are stored. */
  readonly deflate?: boolean;
  /** Under a value index, the bins that hold a value. */
  readonly held?: readonly number[];
}

/** `auto` takes a form that is slower to read only where it leaves at most this share of the bytes. */
const WORTH_PACKING = 0.97;
const WORTH_DEFLATING = 0.8;
const WORTH_SHUFFLING = 0.75;
/** Less than these are not worth a trial. */
const FEWEST_BYTES = 256;
const FEWEST_TO_PACK = 3;
/** Deflate and Brotli are tried only on values that repeat themselves, or whose residuals are nearly all the same. */
const MANY_REPEATS = 0.15;
const FEW_BITS = 3;
const SAMPLE_VALUES = 8192;
const SAMPLE_BYTES = 4096;
/** The modelled codec walks every cell of the box around the values, so it is not tried on fewer than this share. */
const SPARSEST = 1 / 500;

const thorough = shuffledAt(9);

function deflatedShare(units: readonly Uint8Array[], sampleBytes: number): number {
  const whole = Buffer.concat(units);
  const first = Math.max(0, (whole.length - sampleBytes) >> 1);
  const sample = whole.subarray(first, first + sampleBytes);
  return deflateRawSync(sample).length / sample.length;
}

function repeatsItself({ count }: Source, { keys }: Keyed): boolean {
  const sampled = Math.min(count, SAMPLE_VALUES);
  return cellKernels().countRepeats(keys + ((count - sampled) >> 1) * 8, sampled) > sampled * MANY_REPEATS;
}

function shuffledBytes(source: Source, keyed: Keyed): number {
  const count = Math.min(source.count, SAMPLE_VALUES);
  const middle = { ...keyed, keys: keyed.keys + ((source.count - count) >> 1) * 8, misses: new Int32Array(0) };
  const [head, sample] = shuffled.encodeKeyed({ ...source, count }, middle);
  return head.length + (sample.length * source.count) / count;
}

/** Packs, and then tries the other forms on samples. */
function encodeAuto(source: Source): Encoded {
  if (source.count <= FEWEST_TO_PACK) return { codec: plain, units: plain.encode(source) };
  const keyed = chooseMapping(source);
  const units = packed.encodeKeyed(source, keyed);
  const bytes = totalBytes(units);
  let best: Encoded = { codec: packed, units };
  let least = bytes;
  if (bytes >= FEWEST_BYTES && (bytes * 8 < source.count * FEW_BITS || repeatsItself(source, keyed))) {
    const share = deflatedShare(units.slice(1), SAMPLE_BYTES);
    if (share < WORTH_DEFLATING) [best, least] = [{ ...best, deflate: true }, bytes * share];
    if (shuffledBytes(source, keyed) < least * WORTH_SHUFFLING) {
      const whole = shuffled.encodeKeyed(source, keyed);
      if (totalBytes(whole) < least * WORTH_SHUFFLING)
        [best, least] = [{ codec: shuffled, units: whole }, totalBytes(whole)];
    }
  }
  return least < source.count * CELL_BYTES[source.type] * WORTH_PACKING
    ? best
    : { codec: plain, units: plain.encode(source) };
}

/** Encodes the whole chunk in each promising way. */
function encodeSmallest(source: Source): Encoded {
  let best: Encoded = { codec: plain, units: plain.encode(source) };
  let least = totalBytes(best.units);
  const attempt = (codec: KeyedCodec, keyed: Keyed, coder = codec): number => {
    const units = coder.encodeKeyed(source, keyed);
    const deflate = codec === packed && totalBytes(units) >= FEWEST_BYTES;
    const bytes = totalBytes(units) * (deflate ? Math.min(1, deflatedShare(units, 16 * SAMPLE_BYTES)) : 1);
    if (bytes < least) [best, least] = [{ codec, units, deflate }, bytes];
    return bytes;
  };
  const boxCells = cellsOf(extentOf(source.frames));
  for (const keyed of candidateMappings(source)) {
    if (source.count >= boxCells * SPARSEST) attempt(modelled, keyed);
    attempt(packed, keyed);
    const promising = source.count < SAMPLE_VALUES * 4 || shuffledBytes(source, keyed) < least * 1.5;
    if (promising && attempt(shuffled, keyed) < least * 1.02) attempt(shuffled, keyed, thorough);
  }
  return best;
}

export function encodeAs(compression: Compression, source: Source): Encoded {
  return withScratch(() => {
    if (source.index) return { codec: binned, ...encodeBins(source) };
    if (compression === 'auto') return encodeAuto(source);
    if (compression === 'smallest') return encodeSmallest(source);
    const codec = CODECS.find(({ name }) => name === compression) as Codec;
    return { codec, units: codec.encode(source) };
  });
}
