import type { BinaryFile } from '../bytes/binary-file.ts';
import type { ChunkCache } from '../bytes/chunk-cache.ts';
import { chunkedReader, filledChunk, requireChunkBytes } from '../bytes/chunked-reader.ts';
import type { BoxReader } from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { STORED } from '../stored-type.ts';
import { COMPRESSION, type Image } from './images.ts';
import { tiffCodec } from './tiff-codecs.ts';
import { tileCells } from './tile-cells.ts';

const LONG_STRIP_BYTES = 1 << 20;
/** The most that each kind of compression can achieve, where it has a bound. */
const BEST_RATIOS: Readonly<Record<number, number>> = {
  [COMPRESSION.none]: 1,
  [COMPRESSION.lzw]: 4096,
  [COMPRESSION.deflate]: 1032,
  [COMPRESSION.packBits]: 64,
  [COMPRESSION.oldDeflate]: 1032,
};

/** `fill` is the cell of tiles that a sparse file leaves out. */
export function bandReader(
  file: BinaryFile,
  cache: ChunkCache,
  image: Image,
  band: number,
  fill: Uint8Array,
): BoxReader {
  const { shape, tile, bands, isPlanar, isStriped, offsets, lengths } = image;
  const codec = tiffCodec(image);
  const itemBytes = STORED[image.type].bytes;
  const samples = isPlanar ? 1 : bands;
  const rowBytes = Math.ceil((tile[1] * samples * image.bits) / 8);
  const [down, across] = shape.map((size, axis) => Math.ceil(size / tile[axis]));
  const firstBytes = Math.min(tile[0], shape[0]) * rowBytes;
  if (lengths[0] > 0 && firstBytes > lengths[0] * (BEST_RATIOS[image.compression] ?? Infinity)) {
    throw damaged(`its header claims ${shape.join(' x ')} pixels, more than its data can hold`);
  }
  // A file may be one uncompressed strip of any size, which is read a row at a time.
  const byRows = image.compression === COMPRESSION.none && isStriped && tile[0] * rowBytes > LONG_STRIP_BYTES;
  const height = byRows ? 1 : tile[0];
  // A lone strip may be padded to more rows than the image has. LZW just stops where the image ends.
  const mayBePadded = isStriped && down === 1 && image.compression !== COMPRESSION.lzw;
  const most = Math.max(height * rowBytes, mayBePadded ? LONG_STRIP_BYTES : 0);
  const strides = [tile[1] * samples * itemBytes, samples * itemBytes];

  return chunkedReader([height, tile[1]], itemBytes, async ([step, column]) => {
    const top = step * height;
    const index = ((isPlanar ? band * down : 0) + Math.floor(top / tile[0])) * across + column;
    if (lengths[index] === 0) return filledChunk(fill, 2);
    const offset = offsets[index] + (top % tile[0]) * rowBytes;
    const bytes = await cache.get(`${offset} ${top}`, async () => {
      const needed = Math.min(height, shape[0] - top) * rowBytes;
      const rows = await codec(file.read(offset, byRows ? rowBytes : lengths[index]), most, image);
      return tileCells(requireChunkBytes(rows.subarray(0, needed), needed), image, samples);
    });
    return { bytes, offset: isPlanar ? 0 : band * itemBytes, strides };
  });
}
