import { allocate, heapBytes, kernelModule, mark, release } from '../../codecs/kernel-memory.ts';
import { inflate, unzstd } from '../compression/decompress.ts';
import { damaged, unsupported } from '../file-error.ts';
import { COMPRESSION, type Image, PHOTOMETRIC } from './images.ts';
import { unlerc } from './lerc-tile.ts';

type Codec = (bytes: Uint8Array, size: number, image: Image) => Uint8Array | Promise<Uint8Array>;

const kernels = kernelModule<{ unlzw(from: number, length: number, to: number, most: number, table: number): number }>(
  'byte-filters',
);

/** LZW is the most common compression, and the library's decoder builds an array for every code. */
const unlzw: Codec = (bytes, size) => {
  const marked = mark();
  try {
    // No code stands for more than 4,096 bytes.
    const most = Math.min(size, bytes.length * 4096);
    const [from, to, table] = [bytes.length, most, 4096 * 8].map(allocate);
    heapBytes.set(bytes, from);
    const written = kernels().unlzw(from, bytes.length, to, most, table);
    if (written < 0) throw damaged('an LZW tile is garbled');
    return heapBytes.slice(to, to + written);
  } finally {
    release(marked);
  }
};

const unjpeg: Codec = async (bytes, _, { compression, tile, jpegTables, photometric }) => {
  const [tileHeight, tileWidth] = tile;
  const parameters = {
    tileWidth,
    tileHeight,
    planarConfiguration: 1,
    bitsPerSample: 8,
    predictor: 1,
    JPEGTables: jpegTables,
  };
  const { getDecoder } = await import('geotiff');
  const decoder = await getDecoder(compression, parameters);
  const pixels = new Uint8Array(await decoder.decodeBlock(new Uint8Array(bytes).buffer));
  const rgb = new Uint8ClampedArray(pixels.buffer);
  for (let at = 0; photometric === PHOTOMETRIC.ycbcr && at < rgb.length; at += 3) {
    const [luma, blue, red] = [rgb[at], rgb[at + 1] - 128, rgb[at + 2] - 128];
    rgb[at] = luma + 1.402 * red;
    rgb[at + 1] = luma - 0.344136 * blue - 0.714136 * red;
    rgb[at + 2] = luma + 1.772 * blue;
  }
  return pixels;
};

/** The geotiff package takes the code that does nothing for a run. */
const unpackBits: Codec = (bytes, size) => {
  const result = Buffer.alloc(Math.min(size, bytes.length * 64));
  let written = 0;
  for (let read = 0; read < bytes.length && written < result.length; ) {
    const code = bytes[read++];
    if (code === 128) continue;
    const given = code < 128 ? code + 1 : 1;
    if (read + given > bytes.length) throw damaged('a PackBits tile is truncated');
    const count = Math.min(code < 128 ? given : 257 - code, result.length - written);
    if (code < 128) result.set(bytes.subarray(read, read + count), written);
    else result.fill(bytes[read], written, written + count);
    read += given;
    written += count;
  }
  return result.subarray(0, written);
};

const CODECS: ReadonlyMap<number, Codec> = new Map<number, Codec>([
  [COMPRESSION.none, (bytes) => bytes],
  [COMPRESSION.lzw, unlzw],
  [COMPRESSION.jpeg, unjpeg],
  [COMPRESSION.deflate, inflate],
  [COMPRESSION.packBits, unpackBits],
  [COMPRESSION.oldDeflate, inflate],
  [COMPRESSION.lerc, unlerc],
  [COMPRESSION.zstd, unzstd],
]);

const NAMES: Readonly<Record<number, string>> = {
  2: 'CCITT',
  3: 'CCITT',
  4: 'CCITT',
  6: 'old JPEG',
  34712: 'JPEG 2000',
  34925: 'LZMA',
  50001: 'WebP',
  50002: 'JPEG XL',
};

const CONVERT_HINT = 'Convert it first, for example with: gdal_translate -co COMPRESS=DEFLATE IN.tif OUT.tif';

export function tiffCodec({ compression, photometric, bits }: Image): Codec {
  const codec = CODECS.get(compression);
  if (!codec)
    throw unsupported(
      `its codec (${NAMES[compression] ?? 'TIFF'} compression, ${compression}) is not supported`,
      CONVERT_HINT,
    );
  if (codec === unjpeg ? bits !== 8 : photometric === PHOTOMETRIC.ycbcr) {
    throw unsupported('YCbCr without JPEG, and JPEG of other than 8 bits, are not supported', CONVERT_HINT);
  }
  return codec;
}
