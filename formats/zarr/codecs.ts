import { cellsOf, wholeBox } from '../../codecs/column.ts';
import { requireChunkBytes } from '../bytes/chunked-reader.ts';
import { untranspose } from '../bytes/copy-cells.ts';
import { swapBytes } from '../bytes/layout.ts';
import { adler32, type Checksum, crc32, crc32c, fletcher32, verified } from '../compression/checksums.ts';
import { type Decompress, inflate, unblosc, unlz4, unzstd } from '../compression/decompress.ts';
import { unshuffle } from '../compression/unshuffle.ts';
import { damaged, quoted, unsupported } from '../file-error.ts';
import type { CodecSpec } from './array-metadata.ts';
import { type JsonObject, sizesOf } from './json.ts';
import { NUMBER_FILTERS } from './number-filters.ts';
import { shardLayout } from './shard.ts';

/** What a codec was given to encode. */
export interface ChunkForm {
  readonly shape: readonly number[];
  readonly itemBytes: number;
  readonly fill: Uint8Array;
}

export type Undo = (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** Gives the step that undoes the codec, and whatever the codec changed about the form. */
type Codec = (configuration: JsonObject, form: ChunkForm) => Partial<ChunkForm> & { readonly undo: Undo };

function compressor(decompress: Decompress): Codec {
  // An earlier codec may have added headers and sums, and a shard adds its index.
  return (_, { shape, itemBytes }) => ({
    undo: (bytes) => decompress(bytes, cellsOf(shape) * (itemBytes + 32) + 4096),
  });
}

function summed(checksum: Checksum, usual: 'start' | 'end'): Codec {
  return ({ location = usual }) => ({ undo: (bytes) => verified(bytes, checksum, location === 'start') });
}

const transpose: Codec = ({ order: given }, { shape, itemBytes }) => {
  const axes = [...shape.keys()];
  const order = given === 'F' ? axes.toReversed() : given === 'C' ? axes : sizesOf(given, 'order of axes');
  if (order.length !== axes.length || !axes.every((axis) => order.includes(axis))) {
    throw damaged('its metadata has no valid order of axes');
  }
  return {
    shape: order.map((axis) => shape[axis]),
    undo: (bytes) => untranspose(requireChunkBytes(bytes, cellsOf(shape) * itemBytes), shape, order, itemBytes),
  };
};

const sharding: Codec = (configuration, form) => {
  const layout = shardLayout(configuration, form, decoderOf);
  return { undo: (bytes) => layout.readerOf(bytes)(wholeBox(form.shape)) };
};

const unpackBits: Undo = (bytes) =>
  Uint8Array.from(
    { length: (bytes.length - 1) * 8 - bytes[0] },
    (_, at) => (bytes[1 + (at >> 3)] >> (7 - (at & 7))) & 1,
  );

const CODECS: Readonly<Record<string, Codec>> = {
  ...NUMBER_FILTERS,
  transpose,
  sharding_indexed: sharding,
  bytes: ({ endian }, { itemBytes }) => ({ undo: (bytes) => (endian === 'big' ? swapBytes(bytes, itemBytes) : bytes) }),
  blosc: compressor(unblosc),
  gzip: compressor(inflate),
  zlib: compressor(inflate),
  zstd: compressor(unzstd),
  lz4: compressor(unlz4),
  // NetCDF's Zarr writer gives the text "0" for the size of a cell.
  shuffle: ({ elementsize }, { itemBytes }) => ({
    undo: (bytes) => unshuffle(bytes, elementsize === '0' ? itemBytes : Math.floor(Number(elementsize ?? 4))),
  }),
  adler32: summed(adler32, 'start'),
  crc32: summed(crc32, 'start'),
  crc32c: summed(crc32c, 'end'),
  fletcher32: summed(fletcher32, 'end'),
  packbits: () => ({ undo: unpackBits }),
  // Rounding left nothing to undo.
  bitround: () => ({ undo: (bytes) => bytes }),
};

/** Undoes a list of codecs, which leaves a chunk's cells row-major and little-endian. */
export function decoderOf(codecs: readonly CodecSpec[], decoded: ChunkForm): Undo {
  let form = decoded;
  const steps = codecs.map(({ name, configuration }) => {
    if (!Object.hasOwn(CODECS, name)) throw unsupported(`its codec ${quoted(name)} is not supported`);
    const { undo, ...changed } = CODECS[name](configuration, form);
    form = { ...form, ...changed };
    return undo;
  });
  return async (stored) => {
    let bytes = stored;
    for (const undo of steps.toReversed()) bytes = await undo(bytes);
    return bytes;
  };
}
