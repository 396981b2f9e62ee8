// Numbers in their plain forms. NaN means that the host must read the field, with its other forms and its errors.

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const [ZERO, MINUS, POINT] = [48, 45, 46];
const double = new Float64Array(1);
const doubleWords = new Uint32Array(double.buffer);

/** `limit` is the least magnitude that does not fit. */
export function readInteger(bytes: Buffer, start: number, end: number, limit: number): number {
  const negative = bytes[start] === MINUS;
  let at = negative ? start + 1 : start;
  if (at >= end) return NaN;
  let value = 0;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value >= limit ? NaN : negative ? -value : value;
}

export function readDouble(bytes: Buffer, start: number, end: number): number {
  const negative = bytes[start] === MINUS;
  let [value, digits, point] = [0, 0, -1];
  for (let at = negative ? start + 1 : start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      value = value * 10 + digit;
      digits++;
    } else if (bytes[at] === POINT && point < 0) point = digits;
    else return readLongDouble(bytes, start, end);
  }
  if (digits === 0 || digits > 15) return readLongDouble(bytes, start, end);
  // Both are exact, so their quotient is rounded once.
  if (point >= 0) value /= POWERS_OF_TEN[digits - point];
  return negative ? -value : value;
}

function readLongDouble(bytes: Buffer, start: number, end: number): number {
  const text = end - start < 64 ? bytes.toString('latin1', start, end) : '';
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Math.abs(value) > 1e-300 && Number.isFinite(value) ? value : NaN;
}

export function readFloat(bytes: Buffer, start: number, end: number): number {
  const value = readDouble(bytes, start, end);
  double[0] = value;
  // A double halfway between two floats may have been rounded to there, and would then be rounded twice.
  const halfway = (doubleWords[0] & 0x1fff_ffff) === 0x1000_0000;
  const magnitude = Math.abs(value);
  return value === 0 || (!halfway && magnitude > 1e-37 && magnitude < 1e38) ? value : NaN;
}
