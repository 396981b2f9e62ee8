import { damaged } from '../file-error.ts';
import { viewOf } from '../stored-type.ts';

export type Checksum = (bytes: Uint8Array) => number;

function tableOf(polynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? polynomial : 0);
    return remainder;
  });
}

const IEEE = tableOf(0xedb88320);
const CASTAGNOLI = tableOf(0x82f63b78);

function crc(table: Int32Array, bytes: Uint8Array): number {
  let remainder = -1;
  for (let index = 0; index < bytes.length; index++)
    remainder = table[(remainder ^ bytes[index]) & 255] ^ (remainder >>> 8);
  return ~remainder >>> 0;
}

export function crc32(bytes: Uint8Array): number {
  return crc(IEEE, bytes);
}

export function crc32c(bytes: Uint8Array): number {
  return crc(CASTAGNOLI, bytes);
}

export function adler32(bytes: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let index = 0; index < bytes.length; index++) {
    low = (low + bytes[index]) % 65521;
    high = (high + low) % 65521;
  }
  return high * 65536 + low;
}

/** HDF5's variant: big-endian words, and sums that reach 0 only when every byte is 0. */
export function fletcher32(bytes: Uint8Array): number {
  const fold = (sum: number): number => (sum === 0 ? 0 : ((sum - 1) % 65535) + 1);
  let low = 0;
  let high = 0;
  for (let start = 0; start < bytes.length; start += 4096) {
    for (let index = start; index < Math.min(bytes.length, start + 4096); index += 2) {
      low += (bytes[index] << 8) | (index + 1 < bytes.length ? bytes[index + 1] : 0);
      high += low;
    }
    [low, high] = [fold(low), fold(high)];
  }
  return high * 65536 + low;
}

/** Checks the four little-endian bytes at the end or at the start, and gives the rest. */
export function verified(bytes: Uint8Array, checksum: Checksum, isFirst = false): Uint8Array {
  // A copy, since cells must be aligned.
  const body = isFirst ? new Uint8Array(bytes.subarray(4)) : bytes.subarray(0, -4);
  if (bytes.length < 4 || viewOf(bytes).getUint32(isFirst ? 0 : body.length, true) !== checksum(body)) {
    throw damaged(`a chunk fails its ${checksum.name} checksum`);
  }
  return body;
}
