import { type NumberProperty, type NumberVariable, numberProperty } from '../dataset.ts';
import {
  decodeNumbers,
  encodeNumbers,
  holds,
  integerBounds,
  isFloat,
  LARGEST_REAL,
  STORED,
  type StoredNumber,
  type StoredType,
} from '../stored-type.ts';
import type { Packing } from './packing.ts';

/** Which stored numbers stand for no value. All are exact in the stored type. */
export interface MissingValues {
  readonly markers: readonly StoredNumber[];
  readonly least?: StoredNumber;
  readonly greatest?: StoredNumber;
  /** The file gave its range in unpacked units. */
  readonly rangeWasUnpacked?: boolean;
}

export const DEFAULT_FLOAT_FILL = 9.969209968386869e36;

/** What NetCDF leaves in cells that were never written. Bytes have none: all their values are needed. */
export const DEFAULT_FILLS: Readonly<Partial<Record<StoredType, StoredNumber>>> = {
  int16: -32767,
  uint16: 65535,
  int32: -2147483647,
  uint32: 4294967295,
  int64: -9223372036854775806n,
  uint64: 18446744073709551614n,
  float32: DEFAULT_FLOAT_FILL,
  float64: DEFAULT_FLOAT_FILL,
};

/** NetCDF's default fill, for a variable that names no fill of its own. */
export function defaultFill({ type, properties }: Pick<NumberVariable, 'type' | 'properties'>): StoredNumber[] {
  const fill = DEFAULT_FILLS[type];
  const applies = !properties.has('_FillValue') && viewedType({ type, properties }) === type;
  return fill !== undefined && applies ? [fill] : [];
}

/** The type that the stored bits mean, which `_Unsigned` may turn. */
export function viewedType({ type, properties }: Pick<NumberVariable, 'type' | 'properties'>): StoredType {
  // xarray's way of keeping booleans in NetCDF.
  if (type === 'int8' && properties.get('dtype') === 'bool' && !properties.has('_FillValue')) return 'bool';
  const unsigned = String(properties.get('_Unsigned')).toLowerCase();
  if (unsigned === 'true' && type.startsWith('int')) return `u${type}` as StoredType;
  return unsigned === 'false' && type.startsWith('uint') ? (type.slice(1) as StoredType) : type;
}

/** Writers without unsigned types spell 65535 as -1, and some spell the byte -1 as 255. */
function reinterpreted(value: StoredNumber, property: NumberProperty, variable: NumberVariable): StoredNumber {
  const type = viewedType(variable);
  if (isFloat(type) || (typeof value === 'number' && !Number.isInteger(value))) return value;
  const bits = STORED[type].bytes * 8;
  const sameWidth = property.type !== undefined && STORED[property.type].bytes * 8 === bits && !isFloat(property.type);
  if (!(sameWidth || type !== variable.type) || value < -(2 ** (bits - 1)) || value >= 2 ** bits) return value;
  return type.startsWith('int') ? BigInt.asIntN(bits, BigInt(value)) : BigInt.asUintN(bits, BigInt(value));
}

function rounded(type: StoredType, value: StoredNumber): number {
  const near = Number(decodeNumbers(type, encodeNumbers(type, [value]))[0]);
  // The largest float32, printed with few digits, reads back as a little more than it.
  const overshoots = type === 'float32' && !Number.isFinite(near) && Math.abs(Number(value)) < LARGEST_REAL * 1.00001;
  return overshoots ? Math.sign(near) * LARGEST_REAL : near;
}

function asMarker(type: StoredType, value: StoredNumber): StoredNumber[] {
  if (isFloat(type)) {
    const near = rounded(type, value);
    return Number.isFinite(near) || near === value ? [near] : [];
  }
  return holds(type, value) ? [BigInt(value)] : [];
}

function asBound(type: StoredType, value: StoredNumber | undefined, round: (value: number) => number) {
  if (value === undefined || !Number.isFinite(Number(value))) return undefined;
  if (isFloat(type)) return rounded(type, value);
  const [least, greatest] = integerBounds(type);
  const whole = typeof value === 'bigint' ? value : BigInt(round(value));
  return whole < least ? least : whole > greatest ? greatest : whole;
}

function validRange(variable: NumberVariable, packing: Packing | null): Omit<MissingValues, 'markers'> {
  const type = viewedType(variable);
  const both = numberProperty(variable.properties, 'valid_range');
  const ends =
    both?.values.length === 2
      ? both.values.map((value) => ({ type: both.type, values: [value] }))
      : ['valid_min', 'valid_max'].map((name) => numberProperty(variable.properties, name));
  const isFractional = (end?: NumberProperty): boolean =>
    end !== undefined && (end.type ? isFloat(end.type) : Number(end.values[0]) % 1 !== 0);
  let [low, high] = ends.map((end) => end && reinterpreted(end.values[0], end, variable));
  if (low !== undefined && high !== undefined && low > high) return {};
  let rangeWasUnpacked = false;
  if (packing !== null && !isFloat(type) && ends.some(isFractional)) {
    const pack = (end?: StoredNumber): number | undefined =>
      end === undefined ? end : Math.round((Number(end) - packing.offset) / packing.scale);
    const [from, to] = packing.scale < 0 ? [pack(high), pack(low)] : [pack(low), pack(high)];
    const [least, greatest] = integerBounds(type);
    // Some converters make floats of a range that is packed. Taken as unpacked, it would leave no value valid.
    rangeWasUnpacked = (from ?? least) <= greatest && (to ?? greatest) >= least;
    if (rangeWasUnpacked) [low, high] = [from, to];
  }
  return { least: asBound(type, low, Math.ceil), greatest: asBound(type, high, Math.floor), rangeWasUnpacked };
}

export function missingValuesOf(variable: NumberVariable, packing: Packing | null, useRange: boolean): MissingValues {
  const type = viewedType(variable);
  if (type === 'bool') return { markers: [] };
  const named = ['_FillValue', 'missing_value'].flatMap((name) => {
    const property = numberProperty(variable.properties, name);
    return property?.values.map((value) => reinterpreted(value, property, variable)) ?? [];
  });
  const reserved = (variable.markers ?? []).map((value) => reinterpreted(value, { values: [] }, variable));
  const markers = [...new Set([...named, ...reserved].flatMap((value) => asMarker(type, value)))];
  return { markers, ...(useRange ? validRange(variable, packing) : {}) };
}
