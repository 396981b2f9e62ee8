import type { HeldType, Scalar } from './vector.ts';

const READERS: Readonly<Record<HeldType, (bytes: Buffer, offset: number) => number | bigint>> = {
  bool: (bytes, offset) => Number(bytes[offset] !== 0),
  int2: (bytes, offset) => bytes.readInt16BE(offset),
  int4: (bytes, offset) => bytes.readInt32BE(offset),
  int8: (bytes, offset) => bytes.readBigInt64BE(offset),
  float4: (bytes, offset) => bytes.readFloatBE(offset),
  float8: (bytes, offset) => bytes.readDoubleBE(offset),
  date: (bytes, offset) => bytes.readInt32BE(offset),
  timestamp: (bytes, offset) => bytes.readBigInt64BE(offset),
  timestamptz: (bytes, offset) => bytes.readBigInt64BE(offset),
};

export function readBinary(type: HeldType, bytes: Buffer): number | bigint {
  return READERS[type](bytes, 0);
}

/** The elements of a one-dimensional array in PostgreSQL's binary form. */
function readElements<Element>(
  array: Buffer | null,
  read: (start: number, end: number) => Element,
): (Element | null)[] {
  if (!array || array.readInt32BE(0) === 0) return [];
  const elements = new Array<Element | null>(array.readInt32BE(12));
  for (let index = 0, offset = 20; index < elements.length; index++) {
    const length = array.readInt32BE(offset);
    offset += 4;
    elements[index] = length < 0 ? null : read(offset, offset + length);
    offset += Math.max(length, 0);
  }
  return elements;
}

export function readByteaArray(array: Buffer): (Buffer | null)[] {
  return readElements(array, (start, end) => array.subarray(start, end));
}

export function readArray(type: HeldType | 'text', array: Buffer | null): Scalar[] {
  if (!array) return [];
  if (type === 'text') return readElements(array, (start, end) => array.toString('utf8', start, end));
  return readElements(array, (start) => READERS[type](array, start));
}
