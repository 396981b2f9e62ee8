// `compute` runs over every cell, null or not, and says whether any result is suspect. Only then does `check` go over
// the cells that count, one at a time, with PostgreSQL's rules. A wrap is 0 for a constant and all ones for a vector.
import { Bits } from './shared/bits';
import {
  ADD,
  DIVIDE,
  DIVISION_BY_ZERO,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  MULTIPLY,
  NO_FAULT,
  OUT_OF_RANGE,
  OVERFLOW,
  SUBTRACT,
  UNDERFLOW,
} from './shared/codes';

class Lanes {
  /** Stores one vector of results, and returns lanes that are not zero where a result is suspect. */
  @inline static apply<T>(operator: i32, out: usize, x: v128, y: v128): v128 {
    const zero = i32x4.splat(0);
    if (isFloat<T>()) {
      let r: v128;
      if (operator === ADD) r = v128.add<T>(x, y);
      else if (operator === SUBTRACT) r = v128.sub<T>(x, y);
      else if (operator === MULTIPLY) r = v128.mul<T>(x, y);
      else r = v128.div<T>(x, y);
      v128.store(out, r);
      const notFinite = v128.sub<T>(r, r);
      if (operator === ADD || operator === SUBTRACT) return notFinite;
      const vanished = v128.andnot(v128.eq<T>(r, zero), v128.eq<T>(x, zero));
      return v128.or(notFinite, operator === DIVIDE ? vanished : v128.andnot(vanished, v128.eq<T>(y, zero)));
    } else {
      const top = <i32>sizeof<T>() * 8 - 1;
      if (operator === MULTIPLY) {
        v128.store(out, v128.mul<T>(x, y));
        // Factors that fit in half a lane cannot overflow it.
        return v128.shr<T>(v128.or(v128.abs<T>(x), v128.abs<T>(y)), top >> 1);
      }
      const r = operator === ADD ? v128.add<T>(x, y) : v128.sub<T>(x, y);
      v128.store(out, r);
      return v128.shr<T>(v128.and(v128.xor(x, r), operator === ADD ? v128.xor(y, r) : v128.xor(x, y)), top);
    }
  }

  @inline static loop<T>(operator: i32, out: usize, a: usize, aWrap: usize, b: usize, bWrap: usize, n: usize): bool {
    let suspect = i32x4.splat(0);
    const end = out + n * sizeof<T>();
    for (; out < end; out += 64, a += 64 & aWrap, b += 64 & bWrap) {
      const first = Lanes.apply<T>(operator, out, v128.load(a), v128.load(b));
      const second = Lanes.apply<T>(operator, out + 16, v128.load(a, 16), v128.load(b, 16));
      const third = Lanes.apply<T>(operator, out + 32, v128.load(a, 32), v128.load(b, 32));
      const fourth = Lanes.apply<T>(operator, out + 48, v128.load(a, 48), v128.load(b, 48));
      suspect = v128.or(suspect, v128.or(v128.or(first, second), v128.or(third, fourth)));
    }
    return v128.any_true(suspect);
  }
}

function computeAs<T>(operator: i32, out: usize, a: usize, aWrap: usize, b: usize, bWrap: usize, n: usize): bool {
  if (operator === ADD) return Lanes.loop<T>(ADD, out, a, aWrap, b, bWrap, n);
  if (operator === SUBTRACT) return Lanes.loop<T>(SUBTRACT, out, a, aWrap, b, bWrap, n);
  if (operator === MULTIPLY) return Lanes.loop<T>(MULTIPLY, out, a, aWrap, b, bWrap, n);
  // There is no vector division of integers: `check` does it.
  return isFloat<T>() ? Lanes.loop<T>(DIVIDE, out, a, aWrap, b, bWrap, n) : true;
}

function checkFloat(operator: i32, x: f64, y: f64, r: f64): i32 {
  if (operator === DIVIDE && y === 0 && x === x) return DIVISION_BY_ZERO;
  if (abs(r) === Infinity && abs(x) !== Infinity && abs(y) !== Infinity) return OVERFLOW;
  if (r !== 0 || x === 0) return NO_FAULT;
  return (operator === MULTIPLY && y !== 0) || (operator === DIVIDE && abs(y) !== Infinity) ? UNDERFLOW : NO_FAULT;
}

function exactInteger<T>(operator: i32, x: i64, y: i64, out: usize): i32 {
  let r: i64;
  if (operator === ADD) {
    r = x + y;
    if (((x ^ r) & (y ^ r)) < 0) return OUT_OF_RANGE;
  } else if (operator === SUBTRACT) {
    r = x - y;
    if (((x ^ r) & (x ^ y)) < 0) return OUT_OF_RANGE;
  } else if (operator === MULTIPLY) {
    r = x * y;
    if (sizeof<T>() === 8 && y !== 0 && (y === -1 ? x === i64.MIN_VALUE : r / y !== x)) return OUT_OF_RANGE;
  } else if (y === 0) return DIVISION_BY_ZERO;
  else if (operator === DIVIDE) {
    if (y === -1 && x === i64.MIN_VALUE) return OUT_OF_RANGE;
    r = x / y;
  } else r = x % y;
  store<T>(out, <T>r);
  return <i64>(<T>r) === r ? NO_FAULT : OUT_OF_RANGE;
}

function checkAs<T>(op: i32, out: usize, a: usize, aWrap: usize, b: usize, bWrap: usize, n: usize, mask: usize): i32 {
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const at = (i + ctz(word)) * sizeof<T>();
      const x = load<T>(a + (at & aWrap));
      const y = load<T>(b + (at & bWrap));
      const fault = isFloat<T>()
        ? checkFloat(op, <f64>x, <f64>y, <f64>load<T>(out + at))
        : exactInteger<T>(op, <i64>x, <i64>y, out + at);
      if (fault !== NO_FAULT) return fault;
    }
  }
  return NO_FAULT;
}

export function compute(
  type: i32,
  op: i32,
  out: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
): bool {
  if (type === FLOAT8) return computeAs<f64>(op, out, a, aWrap, b, bWrap, n);
  if (type === FLOAT4) return computeAs<f32>(op, out, a, aWrap, b, bWrap, n);
  if (type === INT8) return computeAs<i64>(op, out, a, aWrap, b, bWrap, n);
  if (type === INT4) return computeAs<i32>(op, out, a, aWrap, b, bWrap, n);
  return computeAs<i16>(op, out, a, aWrap, b, bWrap, n);
}

export function check(
  type: i32,
  op: i32,
  out: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
  mask: usize,
): i32 {
  if (type === FLOAT8) return checkAs<f64>(op, out, a, aWrap, b, bWrap, n, mask);
  if (type === FLOAT4) return checkAs<f32>(op, out, a, aWrap, b, bWrap, n, mask);
  if (type === INT2) return checkAs<i16>(op, out, a, aWrap, b, bWrap, n, mask);
  if (type === INT4) return checkAs<i32>(op, out, a, aWrap, b, bWrap, n, mask);
  return checkAs<i64>(op, out, a, aWrap, b, bWrap, n, mask);
}
