// The quotient of two whole numbers below 2^53, with the digits that PostgreSQL's numeric division gives it.
import { printDigits, printInteger } from './digits';

const BASE: u64 = 10000;
/** The whole part has at most four digits in that base, and the fraction eight. */
const WHOLE = 4;
const DIGITS = memory.data((WHOLE + 8) * 2, 2);

class Digits {
  @inline static get(at: i32): u16 {
    return load<u16>(DIGITS + at * 2);
  }

  @inline static set(at: i32, digit: u64): void {
    store<u16>(DIGITS + at * 2, <u16>digit);
  }
}

/** PostgreSQL guesses the quotient's weight from the operands' first digits, and keeps four digits below that. */
function fractionDigits(dividend: u64, divisor: u64): i32 {
  let weight = 0;
  let first = dividend;
  let second = divisor;
  for (; first >= BASE; first /= BASE) weight++;
  for (; second >= BASE; second /= BASE) weight--;
  return 4 - weight + i32(first <= second);
}

/** Fills `DIGITS`, rounding a half away from zero, and gives the whole part. */
function divide(dividend: u64, divisor: u64, count: i32): u64 {
  let whole = dividend / divisor;
  let rest = dividend - whole * divisor;
  for (let at = WHOLE; at < WHOLE + count; at++) {
    // In two steps, as the remainder times the base might not fit.
    const high = (rest * 100) / divisor;
    rest = (rest * 100 - high * divisor) * 100;
    const low = rest / divisor;
    rest -= low * divisor;
    Digits.set(at, high * 100 + low);
  }
  let carry = rest * 2 >= divisor;
  for (let at = WHOLE + count - 1; carry && at >= WHOLE; at--) {
    carry = Digits.get(at) === 9999;
    Digits.set(at, carry ? 0 : Digits.get(at) + 1);
  }
  whole += u64(carry);
  return whole;
}

function printBinary(out: usize, whole: u64, count: i32, negative: bool): usize {
  for (let at = WHOLE - 1, rest = whole; at >= 0; at--, rest /= BASE) Digits.set(at, rest % BASE);
  let first = 0;
  let end = WHOLE + count;
  while (first < end && Digits.get(first) === 0) first++;
  while (first < end && Digits.get(end - 1) === 0) end--;
  store<u16>(out, bswap<u16>(u16(end - first)));
  store<u16>(out, bswap<u16>(u16(first < end ? WHOLE - 1 - first : 0)), 2);
  store<u16>(out, negative ? 0x40 : 0, 4);
  store<u16>(out, bswap<u16>(u16(4 * count)), 6);
  for (let at = first; at < end; at++) store<u16>(out + 2 * (at - first), bswap<u16>(Digits.get(at)), 8);
  return out + 8 + 2 * (end - first);
}

/** The divisor is not zero. */
export function printQuotient(start: usize, dividend: f64, divisor: f64, binary: bool): usize {
  const count = fractionDigits(u64(abs(dividend)), u64(abs(divisor)));
  const whole = divide(u64(abs(dividend)), u64(abs(divisor)), count);
  const negative = dividend * divisor < 0;
  if (binary) return printBinary(start, whole, count, negative);
  store<u8>(start, 0x2d);
  let out = printInteger(start + usize(negative), whole);
  store<u8>(out++, 0x2e);
  for (let at = WHOLE; at < WHOLE + count; at++) out = printDigits(out, Digits.get(at), 4);
  return out;
}
