import { Bits } from './shared/bits';
import { BOOL, FLOAT4, FLOAT8, INT2, INT4, INT8, NO_FAULT, OUT_OF_RANGE, OVERFLOW, UNDERFLOW } from './shared/codes';

class Lanes {
  /** Four cells of a type of at most 32 bits, as int4 or float4 lanes. */
  @inline static four<From>(at: usize): v128 {
    if (sizeof<From>() === 4) return v128.load(at);
    return sizeof<From>() === 2 ? v128.load16x4_s(at) : i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
  }

  @inline static two<From, To>(at: usize): v128 {
    const lanes = sizeof<From>() === 4 ? v128.load64_zero(at) : Lanes.four<From>(at);
    if (isFloat<From>()) return f64x2.promote_low_f32x4(lanes);
    return isFloat<To>() ? f64x2.convert_low_i32x4_s(lanes) : i64x2.extend_low_i32x4_s(lanes);
  }
}

function widen<From, To>(out: usize, from: usize, n: usize): void {
  for (const end = out + n * sizeof<To>(); out < end; out += 8 * sizeof<To>(), from += 8 * sizeof<From>()) {
    if (sizeof<To>() === 8) {
      v128.store(out, Lanes.two<From, To>(from));
      v128.store(out, Lanes.two<From, To>(from + 2 * sizeof<From>()), 16);
      v128.store(out, Lanes.two<From, To>(from + 4 * sizeof<From>()), 32);
      v128.store(out, Lanes.two<From, To>(from + 6 * sizeof<From>()), 48);
    } else {
      const low = Lanes.four<From>(from);
      const high = Lanes.four<From>(from + 4 * sizeof<From>());
      v128.store(out, isFloat<To>() ? f32x4.convert_i32x4_s(low) : low);
      v128.store(out, isFloat<To>() ? f32x4.convert_i32x4_s(high) : high, 16);
    }
  }
}

/** Int8 to float8 through the low bits of 1.5 * 2^52. False if some cell was too large for that. */
function smallToFloats(out: usize, from: usize, n: usize): bool {
  const magic = f64x2.splat(6755399441055744.0);
  let changed = i64x2.splat(0);
  for (let at: usize = 0; at < n << 3; at += 32) {
    const first = i64x2.add(v128.load(from + at), magic);
    const second = i64x2.add(v128.load(from + at, 16), magic);
    v128.store(out + at, f64x2.sub(first, magic));
    v128.store(out + at, f64x2.sub(second, magic), 16);
    changed = v128.or(changed, v128.or(v128.xor(first, magic), v128.xor(second, magic)));
  }
  return !v128.any_true(i64x2.shr_u(changed, 52));
}

function convert<From, To>(out: usize, from: usize, n: usize, mask: usize): i32 {
  if (sizeof<From>() <= 4 && sizeof<To>() >= 4 && (!isFloat<From>() || (isFloat<To>() && sizeof<To>() === 8))) {
    widen<From, To>(out, from, n);
    return NO_FAULT;
  }
  if (sizeof<From>() === 8 && !isFloat<From>() && sizeof<To>() === 8 && isFloat<To>() && smallToFloats(out, from, n)) {
    return NO_FAULT;
  }
  for (let i: usize = 0; i < n; i++) {
    const x = load<From>(from + i * sizeof<From>());
    let fault = NO_FAULT;
    let r: To;
    if (isFloat<To>()) {
      r = <To>x;
      if (abs(<f64>r) === Infinity && abs(<f64>x) !== Infinity) fault = OVERFLOW;
      else if (<f64>r === 0 && <f64>x !== 0) fault = UNDERFLOW;
    } else if (sizeof<To>() === 1) {
      r = <To>(<f64>x !== 0);
    } else if (isFloat<From>()) {
      const rounded = nearest(<f64>x);
      const limit = <f64>((<u64>1) << (<u64>sizeof<To>() * 8 - 1));
      if (!(rounded >= -limit && rounded < limit)) fault = OUT_OF_RANGE;
      r = <To>(<i64>rounded);
    } else {
      r = <To>x;
      if (<i64>r !== <i64>x) fault = OUT_OF_RANGE;
    }
    if (fault !== NO_FAULT && Bits.get(mask, i)) return fault;
    store<To>(out + i * sizeof<To>(), r);
  }
  return NO_FAULT;
}

function castFrom<From>(to: i32, out: usize, from: usize, n: usize, mask: usize): i32 {
  if (to === FLOAT8) return convert<From, f64>(out, from, n, mask);
  if (to === FLOAT4) return convert<From, f32>(out, from, n, mask);
  if (to === INT8) return convert<From, i64>(out, from, n, mask);
  if (to === INT4) return convert<From, i32>(out, from, n, mask);
  return to === INT2 ? convert<From, i16>(out, from, n, mask) : convert<From, u8>(out, from, n, mask);
}

/** Returns the fault of the first cell in `mask` that does not fit. */
export function cast(type: i32, to: i32, out: usize, from: usize, n: usize, mask: usize): i32 {
  if (type === FLOAT8) return castFrom<f64>(to, out, from, n, mask);
  if (type === FLOAT4) return castFrom<f32>(to, out, from, n, mask);
  if (type === INT8) return castFrom<i64>(to, out, from, n, mask);
  if (type === INT4) return castFrom<i32>(to, out, from, n, mask);
  return type === BOOL ? castFrom<u8>(to, out, from, n, mask) : castFrom<i16>(to, out, from, n, mask);
}

/** Splits each int8 into two float8 that add up to it exactly. */
export function split(high: usize, low: usize, from: usize, n: usize): void {
  for (let at: usize = 0; at < n << 3; at += 8) {
    const x = load<i64>(from + at);
    const rest = x % 0x100000000;
    store<f64>(high + at, <f64>(x - rest));
    store<f64>(low + at, <f64>rest);
  }
}
