import { STORED, type StoredType, viewOf } from '../stored-type.ts';
import { CLASSES } from './values.ts';

/** How the bits of an item that is no ordinary integer or IEEE float become one. Both are little-endian. */
export interface Conversion {
  readonly type: StoredType;
  convert(bytes: Uint8Array): Uint8Array;
}

const SIGNED = 8;
/** By size in bytes: the place and width of the exponent, those of the mantissa, and the bias. */
const IEEE: Readonly<Record<number, string>> = { 2: '10,5,0,10,15', 4: '23,8,0,23,127', 8: '52,11,0,52,1023' };

function conversion(itemBytes: number, type: StoredType, numberOf: (bits: bigint) => number | bigint): Conversion {
  const { bytes: size, set } = STORED[type];
  const { get } = STORED[`uint${itemBytes * 8}` as StoredType];
  return {
    type,
    convert(bytes) {
      const count = bytes.length / itemBytes;
      const result = new Uint8Array(count * size);
      const [source, target] = [bytes, result].map(viewOf);
      for (let item = 0; item < count; item++)
        set(target, item * size, numberOf(BigInt(get(source, item * itemBytes))));
      return result;
    },
  };
}

function floatConversion(datatype: Buffer, size: number): Conversion | null {
  const [signAt, bias] = [datatype[2], datatype.readUInt32LE(16)];
  const [exponentAt, exponentBits, mantissaAt, mantissaBits] = datatype.subarray(12, 16);
  if ([exponentAt, exponentBits, mantissaAt, mantissaBits, bias].join() === IEEE[size] && signAt === size * 8 - 1)
    return null;
  return conversion(size, exponentBits <= 8 && bias <= 127 && mantissaBits <= 23 ? 'float32' : 'float64', (bits) => {
    const field = (at: number, width: number): number => Number(BigInt.asUintN(width, bits >> BigInt(at)));
    const [exponent, fraction] = [field(exponentAt, exponentBits), field(mantissaAt, mantissaBits) / 2 ** mantissaBits];
    const sign = field(signAt, 1) ? -1 : 1;
    if (exponent === 2 ** exponentBits - 1) return fraction === 0 ? sign * Infinity : Number.NaN;
    return sign * (exponent === 0 ? fraction * 2 ** (1 - bias) : (1 + fraction) * 2 ** (exponent - bias));
  });
}

/**
 * For the datatype message of a number that fills only some of its bits, as under the n-bit filter, or of a float with
 * fields of its own, such as bfloat16. h5wasm hands those over as they are stored. Null for any other type.
 */
export function conversionOf(datatype: Buffer | undefined): Conversion | null {
  if (datatype === undefined) return null;
  const [kind, size] = [datatype[0] & 15, datatype.readUInt32LE(4)];
  if (kind === CLASSES.enumeration) return conversionOf(datatype.subarray(8));
  if (kind > CLASSES.float || ![1, 2, 4, 8].includes(size)) return null;
  if (kind === CLASSES.float) return floatConversion(datatype, size);
  const [offset, precision] = [datatype.readUInt16LE(8), datatype.readUInt16LE(10)];
  if (offset === 0 && precision === size * 8) return null;
  const isSigned = (datatype[1] & SIGNED) !== 0;
  const cut = isSigned ? BigInt.asIntN : BigInt.asUintN;
  const type = `${isSigned ? 'int' : 'uint'}${size * 8}` as StoredType;
  return conversion(size, type, (bits) => cut(precision, bits >> BigInt(offset)));
}
