import { swapBytes } from '../bytes/layout.ts';
import { quoted, unsupported } from '../file-error.ts';
import { parseDtype } from '../numpy/dtype.ts';
import { STORED, type StoredNumber, type StoredType, viewOf } from '../stored-type.ts';
import type { JsonObject } from './json.ts';

/** Gives a cell from its encoded number and the cell before it. */
type Restore = (encoded: StoredNumber, previous: StoredNumber) => StoredNumber;

function numberType(description: unknown): { type: StoredType; itemBytes: number; bigEndian: boolean } {
  const dtype =
    parseDtype(description) ??
    parseDtype(String(description).replace(/^([iuf])[a-z]+(\d+)$/, (_, kind, bits) => kind + bits / 8));
  if (dtype?.kind !== 'number')
    throw unsupported(`its filter's data type ${quoted(String(description))} is not supported`);
  return dtype;
}

/** One of the filters of numcodecs that turn numbers into other numbers. */
function numberFilter(decodedType: unknown, encodedType: unknown, restore: Restore) {
  const decoded = numberType(decodedType);
  const encoded = numberType(encodedType ?? decodedType);
  const undo = (bytes: Uint8Array): Uint8Array => {
    const count = Math.floor(bytes.length / encoded.itemBytes);
    const source = viewOf(encoded.bigEndian ? swapBytes(bytes, encoded.itemBytes) : bytes);
    const result = new Uint8Array(count * decoded.itemBytes);
    const target = viewOf(result);
    const { get, set } = STORED[decoded.type];
    const isBig = decoded.type.endsWith('int64');
    let previous: StoredNumber = 0;
    for (let index = 0; index < count; index++) {
      const value = restore(STORED[encoded.type].get(source, index * encoded.itemBytes), previous);
      set(target, index * decoded.itemBytes, isBig && typeof value === 'number' ? Math.trunc(value) : value);
      previous = get(target, index * decoded.itemBytes);
    }
    return decoded.bigEndian ? swapBytes(result, decoded.itemBytes) : result;
  };
  return { itemBytes: encoded.itemBytes, undo };
}

const same: Restore = (encoded) => encoded;

export const NUMBER_FILTERS = {
  delta: ({ dtype, astype }: JsonObject) =>
    numberFilter(dtype, astype, (step, previous) =>
      typeof step === 'number' && typeof previous === 'number' ? previous + step : BigInt(previous) + BigInt(step),
    ),
  fixedscaleoffset: ({ dtype, astype, scale, offset }: JsonObject) =>
    numberFilter(dtype, astype, (encoded) => Number(encoded) / Number(scale) + Number(offset)),
  quantize: ({ dtype, astype }: JsonObject) => numberFilter(dtype, astype, same),
  astype: ({ decode_dtype, encode_dtype }: JsonObject) => numberFilter(decode_dtype, encode_dtype, same),
};
