import type { CellType } from '../codecs/cell-type.ts';

/** How a file holds a number. */
export type StoredType = 'bool' | `${'int' | 'uint'}${8 | 16 | 32 | 64}` | `float${16 | 32 | 64}`;

export type StoredNumber = number | bigint;

export const LARGEST_REAL = 3.4028234663852886e38;

interface Traits {
  readonly bytes: number;
  /** The narrowest cell type that holds every value. A uint64 fits only while its top bit is clear. */
  readonly cell: CellType;
  readonly get: (view: DataView, offset: number) => StoredNumber;
  readonly set: (view: DataView, offset: number, value: StoredNumber) => void;
}

function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

function toHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const size = Math.abs(value);
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  const bits = size >= 65520 ? 0x7c00 : (exponent + 14) * 1024 + Math.round(size * 2 ** (10 - exponent));
  return value < 0 ? bits | 0x8000 : bits;
}

function plain(bytes: number, cell: CellType, name: `${'Int' | 'Uint'}${8 | 16 | 32}` | `Float${32 | 64}`): Traits {
  return {
    bytes,
    cell,
    get: (view, offset) => view[`get${name}`](offset, true),
    set: (view, offset, value) => view[`set${name}`](offset, Number(value), true),
  };
}

function big(name: 'BigInt64' | 'BigUint64'): Traits {
  return {
    bytes: 8,
    cell: 'int8',
    get: (view, offset) => view[`get${name}`](offset, true),
    set: (view, offset, value) => view[`set${name}`](offset, BigInt(value), true),
  };
}

export const STORED: Readonly<Record<StoredType, Traits>> = {
  bool: plain(1, 'bool', 'Uint8'),
  int8: plain(1, 'int2', 'Int8'),
  uint8: plain(1, 'int2', 'Uint8'),
  int16: plain(2, 'int2', 'Int16'),
  uint16: plain(2, 'int4', 'Uint16'),
  int32: plain(4, 'int4', 'Int32'),
  uint32: plain(4, 'int8', 'Uint32'),
  int64: big('BigInt64'),
  uint64: big('BigUint64'),
  float16: {
    bytes: 2,
    cell: 'float4',
    get: (view, offset) => fromHalf(view.getUint16(offset, true)),
    set: (view, offset, value) => view.setUint16(offset, toHalf(Number(value)), true),
  },
  float32: plain(4, 'float4', 'Float32'),
  float64: plain(8, 'float8', 'Float64'),
};

export function storedType(name: string): StoredType | undefined {
  return Object.hasOwn(STORED, name) ? (name as StoredType) : undefined;
}

export function isFloat(type: StoredType): boolean {
  return type.startsWith('float');
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The numbers in little-endian bytes. */
export function decodeNumbers(type: StoredType, bytes: Uint8Array): StoredNumber[] {
  const { bytes: size, get } = STORED[type];
  const view = viewOf(bytes);
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => get(view, index * size));
}

export function encodeNumbers(type: StoredType, numbers: readonly StoredNumber[]): Uint8Array {
  const { bytes: size, set } = STORED[type];
  const bytes = new Uint8Array(numbers.length * size);
  const view = viewOf(bytes);
  for (const [index, value] of numbers.entries()) set(view, index * size, value);
  return bytes;
}

export function integerBounds(type: StoredType): [bigint, bigint] {
  const span = 1n << BigInt(STORED[type].bytes * 8);
  return type.startsWith('int') ? [-span / 2n, span / 2n - 1n] : [0n, span - 1n];
}

/** Whether the type has exactly this value. */
export function holds(type: StoredType, value: StoredNumber): boolean {
  if (isFloat(type)) return Object.is(decodeNumbers(type, encodeNumbers(type, [value]))[0], value);
  const [least, greatest] = integerBounds(type);
  return Number.isInteger(Number(value)) && value >= least && value <= greatest;
}
