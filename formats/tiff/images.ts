import type { BinaryFile } from '../bytes/binary-file.ts';
import { damaged, unsupported } from '../file-error.ts';
import { type StoredType, storedType } from '../stored-type.ts';
import { type Directory, readDirectories, TAG } from './directories.ts';

/** One image of a TIFF. Strips are tiles that are as wide as the image. */
export interface Image {
  readonly role: 'page' | 'mask';
  readonly shape: readonly [height: number, width: number];
  readonly tile: readonly [height: number, width: number];
  readonly isStriped: boolean;
  readonly bands: number;
  /** Each band has tiles of its own. */
  readonly isPlanar: boolean;
  readonly bits: number;
  readonly type: StoredType;
  readonly bigEndian: boolean;
  readonly compression: number;
  readonly predictor: number;
  readonly photometric: number;
  readonly jpegTables?: Uint8Array;
  readonly lercWrapping: number;
  readonly offsets: readonly number[];
  readonly lengths: readonly number[];
  readonly tags: Directory;
}

export const PHOTOMETRIC = { grey: 1, rgb: 2, ycbcr: 6 };
/** The property of each of the first three bands of a colour image. */
export const COLOR_PROPERTY = 'color_interpretation';
export const COLORS: readonly string[] = ['red', 'green', 'blue'];

export const COMPRESSION = {
  none: 1,
  lzw: 5,
  jpeg: 7,
  deflate: 8,
  packBits: 32773,
  oldDeflate: 32946,
  lerc: 34887,
  zstd: 50000,
};
/** As in libtiff, the predictor's tag means nothing beside any other compression. */
const PREDICTED = new Set([COMPRESSION.lzw, COMPRESSION.deflate, COMPRESSION.oldDeflate, COMPRESSION.zstd]);
const SUBFILE = { overview: 1, mask: 4 };

function typeOf(format: number, bits: number): StoredType {
  const kind = { 1: 'uint', 2: 'int', 3: 'float', 4: 'uint' }[format];
  // Writers disagree on the order of a 24-bit sample's bytes.
  const width =
    kind === 'uint' && bits > 0 && bits < 32 && bits !== 24 ? Math.max(8, 2 ** Math.ceil(Math.log2(bits))) : bits;
  const type = storedType(`${kind}${width}`);
  if (type) return type;
  throw unsupported(kind ? `its ${bits}-bit ${kind} samples are not supported` : 'its samples are complex numbers');
}

function describe(tags: Directory, role: Image['role']): Image {
  const { bigEndian } = tags;
  const one = (tag: number, fallback: number): number => {
    const [first = fallback, ...others] = tags.numbers(tag);
    if (others.some((other) => other !== first)) throw unsupported('its bands have different types');
    return first;
  };
  const shape = [one(TAG.height, 0), one(TAG.width, 0)] as const;
  const isStriped = one(TAG.tileWidth, 0) === 0;
  const tile = isStriped
    ? ([Math.min(shape[0], one(TAG.rowsPerStrip, 0) || shape[0]), shape[1]] as const)
    : ([one(TAG.tileHeight, 0), one(TAG.tileWidth, 0)] as const);
  const bands = one(TAG.bands, 1);
  if (![...shape, ...tile, bands].every((size) => Number.isInteger(size) && size > 0) || bands > 65_535) {
    throw damaged('its header gives no valid size');
  }
  if (one(TAG.fillOrder, 1) !== 1) throw unsupported('its reversed order of bits is not supported');
  const isPlanar = one(TAG.planar, 1) === 2;
  const bits = one(TAG.bits, 1);
  const compression = one(TAG.compression, COMPRESSION.none);
  const [offsets, listed] = (isStriped ? [TAG.stripOffsets, TAG.stripLengths] : [TAG.tileOffsets, TAG.tileLengths]).map(
    tags.numbers,
  );
  // Early writers left out the length of a lone strip, which the size gives anyway.
  const isImplied = listed.length === 0 && offsets.length === 1 && compression === COMPRESSION.none;
  const lengths = isImplied ? [tile[0] * Math.ceil((tile[1] * bands * bits) / 8)] : listed;
  const tiles = Math.ceil(shape[0] / tile[0]) * Math.ceil(shape[1] / tile[1]) * (isPlanar ? bands : 1);
  if (offsets.length < tiles || lengths.length < tiles) {
    throw damaged(
      `its header claims ${shape.join(' x ')} pixels, but lists ${Math.min(offsets.length, lengths.length)} of their ${tiles} tiles`,
    );
  }
  const jpegTables = tags.numbers(TAG.jpegTables);
  return {
    ...{ role, shape, tile, isStriped, bands, isPlanar, bits, bigEndian, offsets, lengths, tags },
    type: typeOf(one(TAG.sampleFormat, 1), bits),
    compression,
    predictor: PREDICTED.has(compression) ? one(TAG.predictor, 1) : 1,
    photometric: one(TAG.photometric, 1),
    jpegTables: jpegTables.length > 0 ? Uint8Array.from(jpegTables) : undefined,
    lercWrapping: tags.numbers(TAG.lercParameters)[1] ?? 0,
  };
}

/** The images at full resolution. Overviews are left out. */
export function readImages(file: BinaryFile): Image[] {
  const images: Image[] = [];
  for (const tags of readDirectories(file)) {
    const [subfile = 0] = tags.numbers(TAG.subfileType);
    if (subfile & SUBFILE.overview) continue;
    const image = describe(tags, subfile & SUBFILE.mask ? 'mask' : 'page');
    for (const [index, length] of image.lengths.entries()) if (length > 0) file.require(image.offsets[index], length);
    images.push(image);
  }
  return images;
}
