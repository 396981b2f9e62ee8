import { unzipSync } from 'node:zlib';
import { damaged } from '../file-error.ts';
import { viewOf } from '../stored-type.ts';

/** `most` bounds the result, so that a few hostile or damaged bytes cannot claim gigabytes. */
export type Decompress = (bytes: Uint8Array, most: number) => Uint8Array | Promise<Uint8Array>;

function requireClaim(codec: string, claimed: number, most: number): void {
  if (claimed > most) throw damaged(`a ${codec} chunk claims ${claimed} bytes where at most ${most} belong`);
}

/** Reads both the zlib and the gzip wrapping, and checks their sums. */
export const inflate: Decompress = (bytes, most) => {
  try {
    // Deflate shrinks by 1032 to 1 at best. One output buffer of the right size saves joining many.
    return unzipSync(bytes, { maxOutputLength: most, chunkSize: Math.min(most, bytes.length * 1032) + 64 });
  } catch (error) {
    throw damaged(`a deflated chunk cannot be decompressed (${(error as Error).message})`);
  }
};

export const unblosc: Decompress = async (bytes, most) => {
  const header = viewOf(bytes);
  if (bytes.length < 16 || header.getUint32(12, true) > bytes.length) throw damaged('a Blosc chunk is truncated');
  requireClaim('Blosc', header.getUint32(4, true), most);
  const { default: Blosc } = await import('numcodecs/blosc');
  return viaLibrary('Blosc', () => Blosc.fromConfig({ id: 'blosc' }).decode(bytes));
};

/** An LZ4 block after its length, in four little-endian bytes. */
export const unlz4: Decompress = async (bytes, most) => {
  requireClaim('LZ4', viewOf(bytes).getUint32(0, true), most);
  const { default: Lz4 } = await import('numcodecs/lz4');
  return viaLibrary('LZ4', () => Lz4.fromConfig({ id: 'lz4' }).decode(bytes));
};

/** The size in a frame's header, or 0 where it gives none. */
function zstdClaim(bytes: Uint8Array): number {
  const flags = bytes[4];
  const isSingle = (flags & 32) !== 0;
  const width = [isSingle ? 1 : 0, 2, 4, 8][flags >> 6];
  const start = (isSingle ? 5 : 6) + [0, 1, 2, 4][flags & 3];
  return bytes.subarray(start, start + width).reduceRight((size, byte) => size * 256 + byte, 0);
}

export const unzstd: Decompress = async (bytes, most) => {
  requireClaim('zstd', zstdClaim(bytes), most);
  const { default: Zstd } = await import('numcodecs/zstd');
  return viaLibrary('zstd', () => Zstd.fromConfig({ id: 'zstd' }).decode(bytes));
};

async function viaLibrary(codec: string, decode: () => Uint8Array | Promise<Uint8Array>): Promise<Uint8Array> {
  try {
    return await decode();
  } catch {
    throw damaged(`a ${codec} chunk cannot be decompressed`);
  }
}

/** LibLZF, which h5py offers. */
export const unlzf: Decompress = (bytes, most) => {
  const result = new Uint8Array(most);
  let written = 0;
  for (let read = 0; read < bytes.length; ) {
    const control = bytes[read++];
    const isLiteral = control < 32;
    const length = isLiteral ? control + 1 : (control >> 5) + (control >= 224 ? bytes[read++] : 0) + 2;
    const from = isLiteral ? read : written - ((control & 31) << 8) - bytes[read++] - 1;
    if (isLiteral) read += length;
    if (!(from >= 0 && read <= bytes.length && written + length <= most)) throw damaged('an LZF chunk is garbled');
    const source = isLiteral ? bytes : result;
    for (let step = 0; step < length; step++) result[written++] = source[from + step];
  }
  return result.subarray(0, written);
};
