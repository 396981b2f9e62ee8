// Cells to the states that window-slide.ts merges. A cell that is null or empty gets the state that changes nothing.

import { Bits } from './shared/bits';
import { Keys } from './window/keys';

enum Measure {
  Count = 0,
  Sum = 1,
  IntegerSum = 2,
  Max = 3,
  Min = 4,
  Moments = 5,
  NonFinite = 6,
}

class Four {
  /** Four cells that are no wider than 32 bits, as f32 or i32. */
  @inline static load<T>(at: usize): v128 {
    if (sizeof<T>() === 4) return v128.load(at);
    if (sizeof<T>() === 2) return v128.load16x4_s(at);
    return i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
  }

  @inline static storeAsFloat8<T>(out: usize, cells: v128): void {
    const high = i64x2.shuffle(cells, cells, 1, 1);
    v128.store(out, isFloat<T>() ? f64x2.promote_low_f32x4(cells) : f64x2.convert_low_i32x4_s(cells));
    v128.store(out, isFloat<T>() ? f64x2.promote_low_f32x4(high) : f64x2.convert_low_i32x4_s(high), 16);
  }

  @inline static storeWide(out: usize, low: v128, high: v128, lanes: v128, otherwise: v128): void {
    v128.store(out, v128.bitselect(low, otherwise, i64x2.extend_low_i32x4_s(lanes)));
    v128.store(out, v128.bitselect(high, otherwise, i64x2.extend_high_i32x4_s(lanes)), 16);
  }
}

function wordOf(mask: usize, cell: i32): u64 {
  return mask === 0 ? u64.MAX_VALUE : load<u64>(mask + (cell >> 3));
}

function liftCounts(word: u64, out: usize, bytes: i32): void {
  for (let i = 0; i < 64; i += 4) {
    const lanes = Bits.lanes<u32>(u32(word >> i));
    if (bytes === 4) v128.store(out + (i << 2), i32x4.shr_u(lanes, 31));
    else Four.storeAsFloat8<i32>(out + (i << 3), i32x4.shr_u(lanes, 31));
  }
}

function liftSums<T>(word: u64, values: usize, out: usize): void {
  const nothing = isFloat<T>() ? (sizeof<T>() === 8 ? f64x2.splat(-0.0) : f32x4.splat(-0.0)) : i32x4.splat(0);
  for (let i = 0; i < 64; i += 4) {
    const lanes = Bits.lanes<u32>(u32(word >> i));
    const at = values + (i << alignof<T>());
    if (sizeof<T>() === 8) Four.storeWide(out + (i << 3), v128.load(at), v128.load(at, 16), lanes, nothing);
    else Four.storeAsFloat8<T>(out + (i << 3), v128.bitselect(Four.load<T>(at), nothing, lanes));
  }
}

function liftIntegerSums<T>(word: u64, values: usize, out: usize): void {
  for (let i = 0; i < 64; i += 4) {
    const cells = v128.and(Four.load<T>(values + (i << alignof<T>())), Bits.lanes<u32>(u32(word >> i)));
    v128.store(out + (i << 3), i64x2.extend_low_i32x4_s(cells));
    v128.store(out + (i << 3), i64x2.extend_high_i32x4_s(cells), 16);
  }
}

function liftKeys<T>(word: u64, values: usize, out: usize, flip: i32): void {
  const flips = i32x4.splat(flip);
  const nothing = sizeof<T>() === 8 ? i64x2.splat(i64.MIN_VALUE) : i32x4.splat(i32.MIN_VALUE);
  for (let i = 0; i < 64; i += 4) {
    const lanes = Bits.lanes<u32>(u32(word >> i));
    const at = values + (i << alignof<T>());
    if (sizeof<T>() === 8) {
      const low = isFloat<T>() ? Keys.ofFloat8(v128.load(at)) : v128.load(at);
      const high = isFloat<T>() ? Keys.ofFloat8(v128.load(at, 16)) : v128.load(at, 16);
      Four.storeWide(out + (i << 3), v128.xor(low, flips), v128.xor(high, flips), lanes, nothing);
    } else {
      const keys = isFloat<T>() ? Keys.ofFloat4(v128.load(at)) : Four.load<T>(at);
      v128.store(out + (i << 2), v128.bitselect(v128.xor(keys, flips), nothing, lanes));
    }
  }
}

function liftEach<T>(measure: i32, word: u64, values: usize, out: usize): void {
  for (let i = 0; i < 64; i++) {
    const counted = ((word >> i) & 1) !== 0;
    const value = select<T>(load<T>(values + (i << alignof<T>())), <T>0, counted);
    // This is NaN for an infinity or a NaN, and 0 otherwise.
    const spread = f64(value) - f64(value);
    if (measure === Measure.IntegerSum) store<i64>(out + (i << 3), i64(value));
    else if (measure === Measure.Sum) store<f64>(out + (i << 3), f64(value));
    else if (measure === Measure.NonFinite) store<f64>(out + (i << 3), f64(i32(spread !== 0)));
    else {
      store<f64>(out + i * 24, f64(i32(counted)));
      store<f64>(out + i * 24, f64(value), 8);
      store<f64>(out + i * 24, spread, 16);
    }
  }
}

function liftAs<T>(measure: i32, values: usize, valid: usize, exists: usize, cells: i32, out: usize, bytes: i32): void {
  for (let cell = 0; cell < cells; cell += 64) {
    const word = wordOf(valid, cell) & wordOf(exists, cell);
    const from = values + (cell << alignof<T>());
    const to = out + cell * bytes;
    if (measure === Measure.Count) liftCounts(word, to, bytes);
    else if (measure === Measure.Sum && (isFloat<T>() || sizeof<T>() < 8)) liftSums<T>(word, from, to);
    else if (measure === Measure.IntegerSum && sizeof<T>() < 8) liftIntegerSums<T>(word, from, to);
    else if (measure === Measure.Max) liftKeys<T>(word, from, to, 0);
    else if (measure === Measure.Min) liftKeys<T>(word, from, to, -1);
    else liftEach<T>(measure, word, from, to);
  }
}

/** `type` counts from 0: bool, int2, int4, int8, float4, float8. `bytes` is the size of one state. */
export function lift(
  measure: i32,
  type: i32,
  values: usize,
  valid: usize,
  exists: usize,
  cells: i32,
  out: usize,
  bytes: i32,
): void {
  if (type === 0) liftAs<u8>(measure, values, valid, exists, cells, out, bytes);
  else if (type === 1) liftAs<i16>(measure, values, valid, exists, cells, out, bytes);
  else if (type === 2) liftAs<i32>(measure, values, valid, exists, cells, out, bytes);
  else if (type === 3) liftAs<i64>(measure, values, valid, exists, cells, out, bytes);
  else if (type === 4) liftAs<f32>(measure, values, valid, exists, cells, out, bytes);
  else liftAs<f64>(measure, values, valid, exists, cells, out, bytes);
}
