import type { Metadata } from 'h5wasm/node';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { decodeText, decodeTexts } from '../bytes/decode-text.ts';
import type { NumberProperty } from '../dataset.ts';
import { decodeNumbers, type StoredType, storedType } from '../stored-type.ts';
import { type Hdf5, withMemory } from './library.ts';

export const CLASSES = { integer: 0, float: 1, string: 3, bitfield: 4, compound: 6, enumeration: 8 };
const MOST_PROPERTY_BYTES = 1 << 20;

export function storedTypeOf({ type, size, signed, enum_type }: Metadata): StoredType | undefined {
  const members = enum_type?.members;
  if (size === 1 && members?.FALSE === 0 && members.TRUE === 1 && enum_type?.nmembers === 2) return 'bool';
  if (type === CLASSES.float) return storedType(`float${size * 8}`);
  const isInteger = type === CLASSES.integer || type === CLASSES.enumeration || type === CLASSES.bitfield;
  return isInteger ? storedType(`${signed ? 'int' : 'uint'}${size * 8}`) : undefined;
}

/** The strings of variable length whose addresses the library put at `address`. Frees them. */
function takeStrings(hdf5: Hdf5, address: number, count: number): string[] {
  return Array.from(new Uint32Array(hdf5.HEAPU8.buffer, address, count), (start) => {
    if (start === 0) return '';
    const text = decodeText(hdf5.HEAPU8.subarray(start, hdf5.HEAPU8.indexOf(0, start)));
    hdf5._free(start);
    return text;
  });
}

export function readProperty(hdf5: Hdf5, file: bigint, path: string, name: string): string | NumberProperty | null {
  const metadata = hdf5.get_attribute_metadata(file, path, name);
  const type = storedTypeOf(metadata);
  const length = metadata.size * metadata.total_size;
  if ((!type && metadata.type !== CLASSES.string) || length > MOST_PROPERTY_BYTES) return null;
  // h5wasm fails on turning the bytes of an enumeration.
  if (metadata.type === CLASSES.enumeration && !metadata.littleEndian) return null;
  if (length === 0) return type ? null : '';
  return withMemory(hdf5, length, (address) => {
    hdf5.get_attribute_data(file, path, name, BigInt(address));
    if (metadata.vlen) return takeStrings(hdf5, address, metadata.total_size).join(' ');
    const bytes = hdf5.HEAPU8.subarray(address, address + length);
    return type ? { type, values: decodeNumbers(type, bytes) } : decodeTexts(bytes, metadata.size).join(' ');
  });
}

export function readBox(hdf5: Hdf5, file: bigint, path: string, { start, size }: Box, itemBytes: number): Uint8Array {
  const length = cellsOf(size) * itemBytes;
  const [count, offset, steps] = [size, start, size.map(() => 1)].map((list) =>
    size.length ? list.map(BigInt) : null,
  );
  return withMemory(hdf5, length, (address) => {
    if (length > 0) hdf5.get_dataset_data(file, path, count, offset, steps, BigInt(address));
    return hdf5.HEAPU8.slice(address, address + length);
  });
}

/** `width` is the number of bytes in each string, unless they have a variable length. */
export function readStrings(hdf5: Hdf5, file: bigint, path: string, metadata: Metadata, width: number): string[] {
  const length = metadata.size * metadata.total_size;
  return withMemory(hdf5, length, (address) => {
    hdf5.get_dataset_data(file, path, null, null, null, BigInt(address));
    if (metadata.vlen) return takeStrings(hdf5, address, metadata.total_size);
    return decodeTexts(hdf5.HEAPU8.subarray(address, address + length), width);
  });
}
