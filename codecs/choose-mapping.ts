import { TYPE_CODES } from './cell-kernels.ts';
import { CELL_BYTES, isFloat } from './cell-type.ts';
import type { Source } from './codec.ts';
import { allocate, heap, heapBytes, kernelModule, withScratch } from './kernel-memory.ts';
import { MAPPING_KINDS, type Mapping } from './mapping.ts';
import { packBlocks, packSeries } from './packed-blocks.ts';

const kernel = kernelModule<{
  toKeys(
    kind: number,
    type: number,
    values: number,
    count: number,
    scale: number,
    offset: number,
    keys: number,
    misses: number,
    mostMisses: number,
  ): number;
  zeroBits(type: number, values: number, count: number): number;
  keyBits(keys: number, count: number): number;
  distinctKeys(keys: number, count: number, table: number, bits: number, distinct: number, most: number): number;
  rankKeys(keys: number, count: number, table: number, bits: number, sorted: number, size: number, ranks: number): void;
}>('to-keys');

/** A source's values as 64-bit keys on the stack. */
export interface Keyed {
  readonly mapping: Mapping;
  readonly keys: number;
  readonly bits: number;
  /** The values that have no key, such as -0 among decimals. They are stored apart. */
  readonly misses: Int32Array;
}

type Values = Pick<Source, 'type' | 'values' | 'count'>;
type Formula = Omit<Mapping, 'wide'>;

const MISS_SHARE = 1 / 32;
const SAMPLE = 512;
const FEWEST_FOR_DICTIONARY = 64;
const LARGEST_DICTIONARY = 65536;

function applyFormula({ type, values, count }: Values, formula: Formula, missShare: number): Keyed | null {
  const { kind, scale, offset } = formula;
  const mostMisses = Math.floor(count * missShare);
  const keys = allocate(count * 8);
  const misses = allocate(mostMisses * 4);
  const missed = kernel().toKeys(kind, TYPE_CODES[type], values, count, scale, offset, keys, misses, mostMisses);
  if (missed < 0) return null;
  const bits = kernel().keyBits(keys, count);
  const wide = bits > 32 || (type === 'float8' && kind === MAPPING_KINDS.bits);
  return { mapping: { ...formula, wide }, keys, bits, misses: new Int32Array(heap, misses, missed) };
}

/** The mapping that fits any values: integers as they are, and floats by their bits. */
function exactKeys(source: Values): Keyed {
  const formula = isFloat(source.type)
    ? { kind: MAPPING_KINDS.bits, scale: kernel().zeroBits(TYPE_CODES[source.type], source.values, source.count) }
    : { kind: MAPPING_KINDS.integer, scale: 0 };
  return applyFormula(source, { ...formula, offset: 0 }, 0) as Keyed;
}

function* formulasFor({ type, packing }: Source): Generator<Formula> {
  const affine = type === 'float4' ? [MAPPING_KINDS.affineSingle, MAPPING_KINDS.affine] : [MAPPING_KINDS.affine];
  if (packing) for (const kind of affine) yield { kind, scale: packing.scale, offset: packing.offset };
  for (let scale = 1; scale <= (type === 'float4' ? 1e10 : 1e15); scale *= 10) {
    yield { kind: MAPPING_KINDS.decimal, scale, offset: 0 };
    if (scale > 1) for (const kind of affine) yield { kind, scale: 1 / scale, offset: 0 };
  }
}

/** Evenly spaced items of `bytes` bytes each, copied to the stack. */
function sampleOf(items: number, count: number, bytes: number): { values: number; count: number } {
  if (count <= SAMPLE) return { values: items, count };
  const values = allocate(SAMPLE * bytes);
  for (let at = 0; at < SAMPLE; at++) {
    const from = items + Math.floor((at * count) / SAMPLE) * bytes;
    for (let byte = 0; byte < bytes; byte++) heapBytes[values + at * bytes + byte] = heapBytes[from + byte];
  }
  return { values, count: SAMPLE };
}

function scaledKeys(source: Source, missShare: number): Keyed | null {
  const sample = { type: source.type, ...sampleOf(source.values, source.count, CELL_BYTES[source.type]) };
  let attempts = 3;
  for (const formula of formulasFor(source)) {
    if (!withScratch(() => applyFormula(sample, formula, missShare))) continue;
    const keyed = applyFormula(source, formula, missShare);
    if (keyed || --attempts === 0) return keyed;
  }
  return null;
}

/** Where neighbouring integers occur often, ranks would be no closer together than the keys are. */
function looksDense({ keys }: Keyed, count: number): boolean {
  const sample = sampleOf(keys, count, 8);
  const sorted = new BigInt64Array(heap, sample.values, sample.count).slice().sort();
  let steps = 0;
  let ones = 0;
  for (let at = 1; at < sorted.length; at++) {
    if (sorted[at] !== sorted[at - 1]) steps++;
    if (sorted[at] === sorted[at - 1] + 1n) ones++;
  }
  return ones * 16 >= steps;
}

function dictionaryKeys({ keys, mapping, misses }: Keyed, count: number): Keyed | null {
  const most = Math.min(LARGEST_DICTIONARY, count >> 1);
  const tableBits = 33 - Math.clz32(most);
  const table = allocate(4 << tableBits);
  const distinct = allocate(most * 8);
  const size = kernel().distinctKeys(keys, count, table, tableBits, distinct, most);
  if (size < 0) return null;
  new BigInt64Array(heap, distinct, size).sort();
  const ranks = allocate(count * 8);
  kernel().rankKeys(keys, count, table, tableBits, distinct, size, ranks);
  const entries = { mapping, series: packSeries(distinct, size) };
  const ranked = { kind: MAPPING_KINDS.dictionary, scale: size, offset: 0, wide: false, entries };
  return { mapping: ranked, keys: ranks, bits: 33 - Math.clz32(size), misses };
}

/** A few frames that stand for the rest, and the share of the values that they hold. */
function sampleFrames({ frames, count }: Source, most: number): { frames: Source['frames']; share: number } {
  const step = Math.max(1, count / most);
  const holdsMark = (first: number, held: number): boolean =>
    Math.floor((first + held) / step + 0.5) > Math.floor(first / step + 0.5);
  const sample = frames.filter((frame) => holdsMark(frame.first, frame.count));
  return { frames: sample, share: sample.reduce((sum, frame) => sum + frame.count, 0) / count };
}

function estimateBytes(source: Source, { keys, mapping, misses }: Keyed): number {
  const { frames, share } = sampleFrames(source, 4);
  const packed = packBlocks(frames, keys).reduce((sum, block) => sum + block.length, 0);
  return packed / share + misses.length * (2 + CELL_BYTES[source.type]) + (mapping.entries?.series.length ?? 0);
}

/** The mappings that are worth a trial, the quickest to decode first. */
export function candidateMappings(source: Source, missShare = MISS_SHARE): Keyed[] {
  const scaled = isFloat(source.type) ? scaledKeys(source, missShare) : null;
  // With enough digits a decimal scale fits any float, and is then no better than its bits.
  const convincing =
    scaled && scaled.bits <= (source.type === 'float4' ? 20 : 44) && scaled.misses.length * 256 <= source.count;
  const candidates = convincing ? [scaled] : scaled ? [scaled, exactKeys(source)] : [exactKeys(source)];
  const last = candidates[candidates.length - 1];
  if (source.type === 'bool' || source.count < FEWEST_FOR_DICTIONARY || looksDense(last, source.count))
    return candidates;
  const ranked = dictionaryKeys(last, source.count);
  return ranked ? [...candidates, ranked] : candidates;
}

/** The mapping whose keys pack smallest. */
export function chooseMapping(source: Source, missShare = MISS_SHARE): Keyed {
  const candidates = candidateMappings(source, missShare);
  if (candidates.length === 1) return candidates[0];
  const sizes = candidates.map((keyed) => estimateBytes(source, keyed) * (keyed.mapping.entries ? 1.03 : 1));
  return candidates[sizes.indexOf(Math.min(...sizes))];
}
