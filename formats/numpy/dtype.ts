import { decodeTexts } from '../bytes/decode-text.ts';
import type { Properties } from '../dataset.ts';
import { STORED, type StoredType, storedType, viewOf } from '../stored-type.ts';

/** A NumPy data type, which Zarr borrows. */
export type Dtype = { readonly itemBytes: number; readonly bigEndian: boolean } & (
  | { readonly kind: 'number'; readonly type: StoredType; readonly properties: Properties }
  | { readonly kind: 'text'; readonly decode: (bytes: Uint8Array) => string[] }
);

const KINDS: Readonly<Record<string, string>> = { i: 'int', u: 'uint', f: 'float' };
const TIME_UNITS: Readonly<Record<string, string>> = {
  Y: 'years',
  M: 'months',
  W: 'weeks',
  D: 'days',
  h: 'hours',
  m: 'minutes',
  s: 'seconds',
  ms: 'milliseconds',
  us: 'microseconds',
  ns: 'nanoseconds',
};

function timeProperties(isMoment: boolean, unit: string): Properties {
  const properties = new Map<string, string>([['_FillValue', String(-(2n ** 63n))]]);
  if (!isMoment) return properties.set('units', unit);
  return properties.set('units', `${unit} since 1970-01-01`).set('calendar', 'proleptic_gregorian');
}

function decodeUtf32(bytes: Uint8Array, width: number, bigEndian: boolean): string[] {
  const view = viewOf(bytes);
  return Array.from({ length: bytes.length / (width * 4) }, (_, item) =>
    Array.from({ length: width }, (_, at) => String.fromCodePoint(view.getUint32((item * width + at) * 4, !bigEndian)))
      .join('')
      .replaceAll('\0', ''),
  );
}

/** Reads a description such as `<f4` or `<M8[ns]`. Null for complex numbers, records and objects. */
export function parseDtype(description: unknown): Dtype | null {
  const [, order, kind, digits, unit] = /^([<>|=]?)([a-zA-Z])(\d{1,6})(?:\[(\w+)\])?$/.exec(String(description)) ?? [];
  const size = Number(digits);
  const bigEndian = order === '>';
  if (!(size > 0)) return null;
  if (kind === 'S')
    return { kind: 'text', itemBytes: size, bigEndian: false, decode: (bytes) => decodeTexts(bytes, size) };
  if (kind === 'U') {
    return {
      kind: 'text',
      itemBytes: size * 4,
      bigEndian: false,
      decode: (bytes) => decodeUtf32(bytes, size, bigEndian),
    };
  }
  if ((kind === 'M' || kind === 'm') && size === 8 && Object.hasOwn(TIME_UNITS, unit)) {
    const properties = timeProperties(kind === 'M', TIME_UNITS[unit]);
    return { kind: 'number', type: 'int64', itemBytes: 8, bigEndian, properties };
  }
  const type = kind === 'b' && size === 1 ? 'bool' : storedType(`${KINDS[kind]}${size * 8}`);
  return type ? { kind: 'number', type, itemBytes: size, bigEndian, properties: new Map() } : null;
}

export function printDtype(type: StoredType): string {
  const { bytes } = STORED[type];
  return `${bytes === 1 ? '|' : '<'}${type[0]}${bytes}`;
}
