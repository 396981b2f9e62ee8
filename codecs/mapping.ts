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

export function unmapper(type: CellType, { kind, wide, scale, offset, entries }: Mapping): Unmap {
  const code = TYPE_CODES[type];
  const { fromKeys } = kernel();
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
