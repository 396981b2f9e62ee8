import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { TYPE_CODES } from './cell-kernels.ts';
import { CELL_BYTES, type CellType } from './cell-type.ts';
import { cached } from './kernel-cache.ts';
import { kernelModule } from './kernel-memory.ts';
import { unpackSeries } from './packed-blocks.ts';

/** kernels/shared/mapping-kinds.ts says what each does. */
export const MAPPING_KINDS = { integer: 0, decimal: 1, affine: 2, affineSingle: 3, bits: 4, dictionary: 5 } as const;

/** How values become integer keys. Every mapping but an affine one with a negative scale keeps their order. */
export interface Mapping {
  readonly kind: number;
  /** For a dictionary, its size. */
  readonly scale: number;
  readonly offset: number;
  /** Whether the keys are taken as 64 bits, not 32. */
  readonly wide: boolean;
  /** A dictionary's entries, ascending: their keys under another mapping, as a packed series. */
  readonly entries?: { readonly mapping: Mapping; readonly series: Uint8Array };
}

const kernel = kernelModule<{
  fromKeys(
    kind: number,
    type: number,
    wide: boolean,
    scale: number,
    offset: number,
    table: number,
    lanes: number,
    count: number,
    out: number,
  ): void;
  fromSmallDecimals(high: number, low: number, lanes: number, count: number, out: number): void;
}>('from-keys');

export function writeMapping(writer: ByteWriter, { kind, wide, scale, offset, entries }: Mapping): void {
  writer.count(kind * 2 + Number(wide));
  if (kind !== MAPPING_KINDS.integer) writer.number(scale).number(offset);
  if (entries) writeMapping(writer.bytes(entries.series), entries.mapping);
}

export function readMapping(reader: ByteReader): Mapping {
  const tag = reader.count();
  const kind = tag >> 1;
  const [scale, offset] = kind === MAPPING_KINDS.integer ? [0, 0] : [reader.number(), reader.number()];
  const mapping = { kind, wide: (tag & 1) === 1, scale, offset };
  if (kind !== MAPPING_KINDS.dictionary) return mapping;
  return { ...mapping, entries: { series: reader.bytes().slice(), mapping: readMapping(reader) } };
}

/** Turns `count` lanes into cells. */
export type Unmap = (lanes: number, count: number, cells: number) => void;

/**
 * Two float4 parts of 1 / scale, such that key * high + key * low rounds as key / scale does, which takes the processor
 * longer. With `bits` bits in `high` the first product is exact, and the second is off by under 2^-(23 + bits) of the
 * quotient. A quotient is further than 2^-25 / odd of itself from a tie, where `odd` is the scale without its twos.
 */
function splitReciprocal(scale: number, largest: number): [high: number, low: number] | null {
  if (!Number.isInteger(scale) || scale < 1 || scale > 1e4) return null;
  const bits = Math.ceil(Math.log2((4 * scale) / (scale & -scale)));
  if (largest * scale + 1 >= 2 ** (24 - bits)) return null;
  const unit = 2 ** (Math.floor(Math.log2(1 / scale)) + 1 - bits);
  const high = Math.round(1 / scale / unit) * unit;
  return [high, 1 / scale - high];
}

/** `largest` bounds the magnitude of the cells that matter. */
export function unmapper(type: CellType, { kind, wide, scale, offset, entries }: Mapping, largest = Infinity): Unmap {
  const code = TYPE_CODES[type];
  const { fromKeys, fromSmallDecimals } = kernel();
  const split = type === 'float4' && kind === MAPPING_KINDS.decimal && !wide && splitReciprocal(scale, largest);
  if (split) return (lanes, count, cells) => fromSmallDecimals(split[0], split[1], lanes, count, cells);
  const table =
    entries &&
    cached(scale * CELL_BYTES[type], (address) => unmapSeries(type, entries.mapping, entries.series, address));
  return (lanes, count, cells) => fromKeys(kind, code, wide, scale, offset, table ? table() : 0, lanes, count, cells);
}

/** Decodes what `packSeries` made of some keys. */
export function unmapSeries(type: CellType, mapping: Mapping, series: Uint8Array, cells: number): void {
  const unmap = unmapper(type, mapping);
  unpackSeries(series, (lanes, first, count) => unmap(lanes, count, cells + first * CELL_BYTES[type]));
}
