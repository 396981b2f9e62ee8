import type { BinaryFile } from '../bytes/binary-file.ts';
import { decodeText } from '../bytes/decode-text.ts';
import { swapBytes } from '../bytes/layout.ts';
import type { NumberProperty, Properties } from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { decodeNumbers, STORED, type StoredType } from '../stored-type.ts';

export type ClassicType = StoredType | 'char';

export interface ClassicVariable {
  readonly name: string;
  readonly dimensions: readonly number[];
  readonly properties: Properties;
  readonly type: ClassicType;
  readonly begin: number;
}

export interface ClassicHeader {
  /** Null where the writer was streaming and did not come back to count. */
  readonly records: number | null;
  /** The record dimension has length 0. */
  readonly dimensions: readonly { readonly name: string; readonly length: number }[];
  readonly properties: Properties;
  readonly variables: readonly ClassicVariable[];
  readonly bytes: number;
}

const TYPES: readonly ClassicType[] = [
  ...(['int8', 'char', 'int16', 'int32', 'float32', 'float64'] as const),
  ...(['uint8', 'uint16', 'uint32', 'int64', 'uint64'] as const),
];
const TAGS = { dimensions: 10, variables: 11, properties: 12 };
const MOST_HEADER_BYTES = 64 << 20;
const MOST_LIST_ENTRIES = 1 << 19;

export function itemBytesOf(type: ClassicType): number {
  return type === 'char' ? 1 : STORED[type].bytes;
}

export function padded(bytes: number): number {
  return Math.ceil(bytes / 4) * 4;
}

/** Reads the header of CDF-1 (classic), CDF-2 (64-bit offsets) or CDF-5 (64-bit counts too). */
export function readClassicHeader(file: BinaryFile): ClassicHeader {
  let buffer = file.peek(0, 1 << 16);
  let position = 4;
  const version = buffer[3];

  function take(length: number): Buffer {
    const end = position + padded(length);
    file.require(0, end);
    if (end > MOST_HEADER_BYTES) throw damaged(`its header claims to be over ${end} bytes long`);
    if (end > buffer.length) buffer = file.peek(0, Math.max(end, buffer.length * 4));
    const bytes = buffer.subarray(position, position + length);
    position = end;
    return bytes;
  }
  const word = (): number => take(4).readUInt32BE();
  const long = (): number => Number(take(8).readBigUInt64BE());
  const count = version === 5 ? long : word;
  // The format forbids a slash, which would read as a group.
  const name = (): string => decodeText(take(count())).replaceAll('/', '_');

  function type(): ClassicType {
    const code = word();
    if (code < 1 || code > TYPES.length) throw damaged(`its header has the unknown type ${code}`);
    return TYPES[code - 1];
  }

  function repeat<Item>(length: number, item: () => Item): Item[] {
    if (length > MOST_LIST_ENTRIES) throw damaged(`its header claims a list of ${length} entries`);
    return Array.from({ length }, item);
  }

  function list<Item>(tag: number, item: () => Item): Item[] {
    const found = word();
    const length = count();
    if (found !== tag && (found !== 0 || length !== 0)) throw damaged(`its header is garbled before byte ${position}`);
    return repeat(length, item);
  }

  function propertyValue(): string | NumberProperty {
    const stored = type();
    const bytes = take(count() * itemBytesOf(stored));
    if (stored === 'char') return decodeText(bytes);
    return { type: stored, values: decodeNumbers(stored, swapBytes(new Uint8Array(bytes), itemBytesOf(stored))) };
  }
  const properties = (): Properties => new Map(list(TAGS.properties, () => [name(), propertyValue()]));

  function variable(): ClassicVariable {
    const described = { name: name(), dimensions: repeat(count(), count), properties: properties(), type: type() };
    // The size that follows overflows in large files, and the shape gives it anyway.
    count();
    return { ...described, begin: version === 1 ? word() : long() };
  }

  const records = count();
  return {
    records: records === (version === 5 ? 2 ** 64 : 2 ** 32 - 1) ? null : records,
    dimensions: list(TAGS.dimensions, () => ({ name: name(), length: count() })),
    properties: properties(),
    variables: list(TAGS.variables, variable),
    bytes: position,
  };
}
