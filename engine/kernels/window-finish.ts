// The merged states of windows to their results.

import { Bits } from './shared/bits';
import { Keys } from './window/keys';

class Counts {
  /** Two counts, which are int4 or float8. */
  @inline static pair(counts: usize, bytes: i32, cell: i32): v128 {
    return bytes === 4
      ? f64x2.convert_low_i32x4_s(v128.load64_zero(counts + (cell << 2)))
      : v128.load(counts + (cell << 3));
  }
}

/** Sets the bit of each cell whose count is at least `least`. Counts are int4, or float8 that lie `bytes` apart. */
export function enoughCells(counts: usize, bytes: i32, least: f64, cells: i32, out: usize): void {
  const floor = i32x4.splat(i32(min(least, i32.MAX_VALUE)));
  for (let cell = 0; cell < cells; cell += 8) {
    let bits = 0;
    const at = counts + cell * bytes;
    if (bytes === 4) {
      bits = i16x8.bitmask(
        i16x8.narrow_i32x4_s(i32x4.ge_s(v128.load(at), floor), i32x4.ge_s(v128.load(at, 16), floor)),
      );
    } else {
      for (let i = 0; i < 8; i++) bits |= i32(load<f64>(at + i * bytes) >= least) << i;
    }
    store<u8>(out + (cell >> 3), bits);
  }
}

/** Sets the bit of each cell whose key is not the least, which stands for no value. */
export function anyKey(keys: usize, bytes: i32, cells: i32, out: usize): void {
  const least = i32x4.splat(i32.MIN_VALUE);
  for (let cell = 0; cell < cells; cell += 8) {
    let bits = 0;
    const at = keys + cell * bytes;
    if (bytes === 4) {
      bits = i16x8.bitmask(i16x8.narrow_i32x4_s(i32x4.ne(v128.load(at), least), i32x4.ne(v128.load(at, 16), least)));
    } else {
      for (let i = 0; i < 8; i++) bits |= i32(load<i64>(at + (i << 3)) !== i64.MIN_VALUE) << i;
    }
    store<u8>(out + (cell >> 3), bits);
  }
}

/** `type` is as in window-lift.ts. `flip` is -1 for a minimum and 0 for a maximum. */
export function valuesOfKeys(type: i32, keys: usize, flip: i32, cells: i32, out: usize): void {
  const flips = i32x4.splat(flip);
  const bytes = cells << (type === 3 || type === 5 ? 3 : 2);
  for (let i = 0; i < bytes; i += 16) {
    const key = v128.xor(v128.load(keys + i), flips);
    if (type >= 2) v128.store(out + i, type === 4 ? Keys.order32(key) : type === 5 ? Keys.order64(key) : key);
    else if (type === 1) v128.store(out + (i >> 1), i16x8.narrow_i32x4_s(key, key));
    else v128.store(out + (i >> 2), i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(key, key), key));
  }
}

export function wholeCounts(counts: usize, bytes: i32, cells: i32, out: usize): void {
  // Adding 2^52 leaves a whole number in the low bits.
  const shift = f64x2.splat(4503599627370496.0);
  for (let cell = 0; cell < cells; cell += 2) {
    v128.store(out + (cell << 3), v128.xor(f64x2.add(Counts.pair(counts, bytes, cell), shift), shift));
  }
}

export function averages(sums: usize, counts: usize, bytes: i32, cells: i32, out: usize): void {
  // An average of negative zeros is zero, as in PostgreSQL.
  const zero = f64x2.splat(0);
  for (let cell = 0; cell < cells; cell += 4) {
    const from = sums + (cell << 3);
    const to = out + (cell << 3);
    v128.store(to, f64x2.div(f64x2.add(v128.load(from), zero), Counts.pair(counts, bytes, cell)));
    v128.store(to, f64x2.div(f64x2.add(v128.load(from, 16), zero), Counts.pair(counts, bytes, cell + 2)), 16);
  }
}

/**
 * An integer sum wraps around, and the rounded sum of the same cells tells whether it has. Writes the better of the
 * two to `out`, and returns whether one wrapped in a cell that has both bits.
 */
export function settleSums(wrapped: usize, rounded: usize, valid: usize, exists: usize, cells: i32, out: usize): bool {
  let overflowed = false;
  for (let cell = 0; cell < cells; cell++) {
    const exact = f64(load<i64>(wrapped + (cell << 3)));
    const near = load<f64>(rounded + (cell << 3));
    const fits = abs(exact - near) < 9e18;
    store<f64>(out + (cell << 3), fits ? exact : near);
    if (!fits && Bits.get(valid, cell) && Bits.get(exists, cell)) overflowed = true;
  }
  return overflowed;
}

/** `lost` is 1 for a sample and 0 for a population. */
export function variances(moments: usize, lost: f64, root: bool, cells: i32, out: usize): void {
  for (let cell = 0; cell < cells; cell++) {
    const variance = load<f64>(moments + cell * 24, 16) / (load<f64>(moments + cell * 24) - lost);
    store<f64>(out + (cell << 3), root ? sqrt(variance) : variance);
  }
}

/** Whether a cell that has both bits is not finite. With `excuses`, only a cell where that is 0 counts. */
export function anyNonFinite(values: usize, excuses: usize, valid: usize, exists: usize, cells: i32): bool {
  for (let cell = 0; cell < cells; cell++) {
    const value = load<f64>(values + (cell << 3));
    if (value - value === 0 || !Bits.get(valid, cell) || !Bits.get(exists, cell)) continue;
    if (excuses === 0 || load<f64>(excuses + (cell << 3)) === 0) return true;
  }
  return false;
}
