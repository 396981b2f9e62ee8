import { Bits } from './shared/bits';
import {
  BAD_INPUT,
  COMPLEX_POWER,
  LOG_OF_NEGATIVE,
  LOG_OF_ZERO,
  NEGATIVE_ROOT,
  NO_FAULT,
  OVERFLOW,
  UNDERFLOW,
  ZERO_TO_NEGATIVE,
} from './shared/codes';

// In the order of MATH_FUNCTIONS in engine/expressions/math.ts.
enum Name {
  ABS,
  NEGATE,
  SIGN,
  FLOOR,
  CEIL,
  ROUND,
  TRUNC,
  SQRT,
  CBRT,
  EXP,
  LN,
  LOG10,
  POWER,
  SIN,
  COS,
  TAN,
  ASIN,
  ACOS,
  ATAN,
  ATAN2,
}

class Lanes {
  @inline static apply<T>(name: Name, x: v128): v128 {
    if (name === Name.ABS) return v128.abs<T>(x);
    if (name === Name.NEGATE) return v128.neg<T>(x);
    if (name === Name.FLOOR) return v128.floor<T>(x);
    if (name === Name.CEIL) return v128.ceil<T>(x);
    if (name === Name.ROUND) return v128.nearest<T>(x);
    if (name === Name.TRUNC) return v128.trunc<T>(x);
    if (name === Name.SQRT) return v128.sqrt<T>(x);
    const zero = v128.splat<T>(0);
    const one = v128.splat<T>(1);
    return v128.sub<T>(v128.and(v128.gt<T>(x, zero), one), v128.and(v128.lt<T>(x, zero), one));
  }

  @inline static loop<T>(name: Name, out: usize, from: usize, n: usize): void {
    for (const end = out + n * sizeof<T>(); out < end; out += 64, from += 64) {
      v128.store(out, Lanes.apply<T>(name, v128.load(from)));
      v128.store(out, Lanes.apply<T>(name, v128.load(from, 16)), 16);
      v128.store(out, Lanes.apply<T>(name, v128.load(from, 32)), 32);
      v128.store(out, Lanes.apply<T>(name, v128.load(from, 48)), 48);
    }
  }
}

/** The functions up to SQRT, which have vector instructions. Only ABS and NEGATE take float4. */
export function onLanes(name: Name, single: bool, out: usize, from: usize, n: usize): void {
  if (single && name === Name.ABS) Lanes.loop<f32>(Name.ABS, out, from, n);
  else if (single) Lanes.loop<f32>(Name.NEGATE, out, from, n);
  else if (name === Name.ABS) Lanes.loop<f64>(Name.ABS, out, from, n);
  else if (name === Name.NEGATE) Lanes.loop<f64>(Name.NEGATE, out, from, n);
  else if (name === Name.FLOOR) Lanes.loop<f64>(Name.FLOOR, out, from, n);
  else if (name === Name.CEIL) Lanes.loop<f64>(Name.CEIL, out, from, n);
  else if (name === Name.ROUND) Lanes.loop<f64>(Name.ROUND, out, from, n);
  else if (name === Name.TRUNC) Lanes.loop<f64>(Name.TRUNC, out, from, n);
  else if (name === Name.SQRT) Lanes.loop<f64>(Name.SQRT, out, from, n);
  else Lanes.loop<f64>(Name.SIGN, out, from, n);
}

function power(x: f64, y: f64): f64 {
  if (x === 1 || (x === -1 && abs(y) === Infinity)) return 1;
  return y === 2 ? x * x : Math.pow(x, y);
}

function resultOf(name: Name, x: f64, y: f64): f64 {
  switch (name) {
    case Name.SQRT:
      return sqrt(x);
    case Name.CBRT:
      return Math.cbrt(x);
    case Name.EXP:
      return Math.exp(x);
    case Name.LN:
      return Math.log(x);
    case Name.LOG10:
      return Math.log10(x);
    case Name.POWER:
      return power(x, y);
    case Name.SIN:
      return Math.sin(x);
    case Name.COS:
      return Math.cos(x);
    case Name.TAN:
      return Math.tan(x);
    case Name.ASIN:
      return Math.asin(x);
    case Name.ACOS:
      return Math.acos(x);
    case Name.ATAN:
      return Math.atan(x);
    default:
      return Math.atan2(x, y);
  }
}

/** Asked only of a result that is zero or not finite. */
function faultOf(name: Name, x: f64, y: f64, r: f64): i32 {
  if (x !== x || y !== y) return NO_FAULT;
  if (name === Name.SQRT) return x < 0 ? NEGATIVE_ROOT : NO_FAULT;
  if (name === Name.LN || name === Name.LOG10) return x === 0 ? LOG_OF_ZERO : x < 0 ? LOG_OF_NEGATIVE : NO_FAULT;
  if (name !== Name.POWER && name !== Name.EXP) return r !== r ? BAD_INPUT : NO_FAULT;
  if (name === Name.POWER && x === 0) return y < 0 ? ZERO_TO_NEGATIVE : NO_FAULT;
  if (name === Name.POWER && x < 0 && floor(y) !== y) return COMPLEX_POWER;
  if (abs(x) === Infinity || abs(y) === Infinity) return NO_FAULT;
  return r === 0 ? UNDERFLOW : OVERFLOW;
}

/** Computes the cells in `mask` one at a time, and returns the first fault. A function of one operand gets it twice. */
export function onCells(
  name: Name,
  out: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
  mask: usize,
): i32 {
  memory.fill(out, 0, n << 3);
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const at = (i + ctz(word)) << 3;
      const x = load<f64>(a + (at & aWrap));
      const y = load<f64>(b + (at & bWrap));
      const r = resultOf(name, x, y);
      store<f64>(out + at, r);
      if (r !== 0 && r - r === 0) continue;
      const fault = faultOf(name, x, y, r);
      if (fault !== NO_FAULT) return fault;
    }
  }
  return NO_FAULT;
}
