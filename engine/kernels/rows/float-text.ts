// The shortest decimal that reads back as the same float, by Giulietti's Schubfach method. Like PostgreSQL, and unlike
// JavaScript, it never picks a decimal that lies exactly halfway between two floats: 1e23 prints as 9.999999999999999e+22.
import { digitCount, printAscii, printDigits } from './digits';

const LEAST_POWER = -292;
/** The first 128 bits of 10^-292 to 10^324, rounded up, low half first. The loader fills it in. */
export const POWERS_OF_TEN = memory.data(617 * 16, 16);

let decimalExponent = 0;

function highProduct(a: u64, b: u64): u64 {
  const cross = (a >> 32) * (b & 0xffffffff) + (((a & 0xffffffff) * (b & 0xffffffff)) >> 32);
  const other = (a & 0xffffffff) * (b >> 32) + (cross & 0xffffffff);
  return (a >> 32) * (b >> 32) + (cross >> 32) + (other >> 32);
}

/** The whole part of `value` times a power, made odd if there is a fraction, so that comparisons stay exact. */
function scale<T>(power: usize, value: u64): u64 {
  const low = load<u64>(power);
  const high = load<u64>(power, 8);
  if (sizeof<T>() === 4) {
    const factor = high + u64(low !== 0);
    const product = (factor >> 32) * value + (((factor & 0xffffffff) * value) >> 32);
    return (product >> 32) | u64(u32(product) > 1);
  }
  const carried = highProduct(low, value);
  const fraction = high * value + carried;
  return (highProduct(high, value) + u64(fraction < carried)) | u64(fraction > 1);
}

/** The digits of significand × 2^exponent. Their power of ten is left in `decimalExponent`. */
function shortest<T>(significand: u64, exponent: i32, lowerIsCloser: bool): u64 {
  const k = (exponent * 1262611 - (lowerIsCloser ? 524031 : 0)) >> 22;
  const shift = u64(exponent + ((-k * 1741647) >> 19) + 1);
  const power = POWERS_OF_TEN + ((-k - LEAST_POWER) << 4);
  const lower = scale<T>(power, (4 * significand - 2 + u64(lowerIsCloser)) << shift);
  const middle = scale<T>(power, (4 * significand) << shift);
  const upper = scale<T>(power, (4 * significand + 2) << shift);
  const digits = middle >> 2;
  if (digits >= 10) {
    const fewer = digits / 10;
    const upFits = 40 * fewer + 40 < upper;
    if (upFits !== lower < 40 * fewer) {
      decimalExponent = k + 1;
      return fewer + u64(upFits);
    }
  }
  decimalExponent = k;
  const upFits = 4 * digits + 4 < upper;
  if (upFits !== lower < 4 * digits) return digits + u64(upFits);
  const halfway = 4 * digits + 2;
  return digits + u64(middle > halfway || (middle === halfway && (digits & 1) !== 0));
}

/** Prints `count` digits with a point after the first `whole` of them. */
function printWithPoint(out: usize, digits: u64, count: i32, whole: i32): usize {
  printDigits(out + 1, digits, count);
  for (let i = 0; i < whole; i++) store<u8>(out + i, load<u8>(out + i, 1));
  store<u8>(out + whole, 0x2e);
  return out + count + usize(whole < count);
}

/** Lays out value × 10^exponent as `%g` would at a precision of `precision`. */
function printDecimal(out: usize, value: u64, exponent: i32, precision: i32): usize {
  const leading = exponent + digitCount(value) - 1;
  let digits = value;
  while (digits % 10000 === 0) digits /= 10000;
  if (digits % 100 === 0) digits /= 100;
  if (digits % 10 === 0) digits /= 10;
  const count = digitCount(digits);
  if (leading < -4 || leading >= precision) {
    const at = printWithPoint(out, digits, count, 1);
    store<u16>(at, leading < 0 ? 0x2d65 : 0x2b65);
    return printDigits(at + 2, u64(abs(leading)), abs(leading) >= 100 ? 3 : 2);
  }
  if (leading < 0) {
    store<u16>(out, 0x2e30);
    return printDigits(out + 2, digits, count - leading - 1);
  }
  if (count > leading + 1) return printWithPoint(out, digits, count, leading + 1);
  v128.store(printDigits(out, digits, count), i8x16.splat(0x30));
  return out + leading + 1;
}

/** Prints the f32 or f64 that has these bits. */
export function printFloat<T>(start: usize, bits: u64): usize {
  const fractionBits: u64 = sizeof<T>() === 4 ? 23 : 52;
  const topExponent = sizeof<T>() === 4 ? 0xff : 0x7ff;
  const fraction = bits & ((u64(1) << fractionBits) - 1);
  const biased = i32(bits >> fractionBits) & topExponent;
  if (biased === topExponent && fraction !== 0) return printAscii(start, 'NaN');
  store<u8>(start, 0x2d);
  const out = start + usize(bits >> (sizeof<T>() * 8 - 1));
  if (biased === topExponent) return printAscii(out, 'Infinity');
  if (biased === 0 && fraction === 0) return printDigits(out, 0, 1);
  const digits = shortest<T>(
    fraction | (u64(biased !== 0) << fractionBits),
    max(biased, 1) - (topExponent >> 1) - i32(fractionBits),
    fraction === 0 && biased > 1,
  );
  return printDecimal(out, digits, decimalExponent, sizeof<T>() === 4 ? 6 : 15);
}
