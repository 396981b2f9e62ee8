import { AFFINE, BITS, DECIMAL } from './shared/mapping-kinds';
import { BOOL, Cell, FLOAT4, INT2, INT4, INT8 } from './shared/types';

function integerKeys<T>(values: usize, count: i32, keys: usize): void {
  for (let at = 0; at < count; at++) Cell.set<i64>(keys, at, <i64>Cell.get<T>(values, at));
}

function bitKeys<T>(values: usize, count: i32, shift: i64, keys: usize): void {
  const magnitude = sizeof<T>() === 4 ? <i64>i32.MAX_VALUE : i64.MAX_VALUE;
  for (let at = 0; at < count; at++) {
    const bits = <i64>Cell.get<T>(values, at);
    Cell.set<i64>(keys, at, ((bits & magnitude) >> shift) ^ (bits >> 63));
  }
}

class Scaled {
  /** The commonest case in one step. False if any of the four needs a closer look. */
  @inline static fourDecimals(values: usize, at: i32, scale: f32, keys: usize): bool {
    const four = v128.load(values + <usize>at * 4);
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(four, f32x4.splat(scale))));
    v128.store(keys + <usize>at * 8, i64x2.extend_low_i32x4_s(whole));
    v128.store(keys + <usize>at * 8, i64x2.extend_high_i32x4_s(whole), 16);
    return i32x4.all_true(i32x4.eq(four, f32x4.div(f32x4.convert_i32x4_s(whole), f32x4.splat(scale))));
  }

  /**
   * A key stands only if the decoder's own arithmetic gives back the very bits. So that a miss disturbs no prediction,
   * -0 has the key of 0, and any other the key before it.
   */
  @inline static keys<F>(
    kind: i32,
    values: usize,
    count: i32,
    scale: f64,
    offset: f64,
    keys: usize,
    misses: usize,
    mostMisses: i32,
  ): i32 {
    const factor = kind === DECIMAL ? scale : 1 / scale;
    const largest: f64 = kind === DECIMAL && sizeof<F>() === 8 ? 9e15 : 2147483647;
    let missed = 0;
    let key: i64 = 0;
    for (let at = 0; at < count; at++) {
      if (
        sizeof<F>() === 4 &&
        kind === DECIMAL &&
        at + 4 <= count &&
        Scaled.fourDecimals(values, at, <f32>scale, keys)
      ) {
        at += 3;
        key = Cell.get<i64>(keys, at);
        continue;
      }
      const value = Cell.get<F>(values, at);
      // Adding zero turns -0 into 0, as the way through an integer does.
      const whole = nearest((<f64>value - offset) * factor) + 0;
      let back: F;
      if (kind === DECIMAL) back = <F>(<F>whole / <F>scale);
      else if (kind === AFFINE) back = <F>(whole * scale + offset);
      else back = <F>(<f32>whole * <f32>scale + <f32>offset);
      const same =
        sizeof<F>() === 4
          ? reinterpret<u32>(<f32>back) === Cell.get<u32>(values, at)
          : reinterpret<u64>(<f64>back) === Cell.get<u64>(values, at);
      const close = back === value && abs(whole) <= largest;
      if (close) key = <i64>whole;
      if (!close || !same) {
        if (missed === mostMisses) return -1;
        Cell.set<i32>(misses, missed++, at);
      }
      Cell.set<i64>(keys, at, key);
    }
    return missed;
  }
}

/** Writes a 64-bit key for each value, and lists those that have none. Gives their number, or -1 if too many. */
export function toKeys(
  kind: i32,
  type: i32,
  values: usize,
  count: i32,
  scale: f64,
  offset: f64,
  keys: usize,
  misses: usize,
  mostMisses: i32,
): i32 {
  if (type === BOOL) integerKeys<u8>(values, count, keys);
  else if (type === INT2) integerKeys<i16>(values, count, keys);
  else if (type === INT4) integerKeys<i32>(values, count, keys);
  else if (type === INT8) integerKeys<i64>(values, count, keys);
  else if (kind === BITS && type === FLOAT4) bitKeys<i32>(values, count, <i64>scale, keys);
  else if (kind === BITS) bitKeys<i64>(values, count, <i64>scale, keys);
  else if (type === FLOAT4) return Scaled.keys<f32>(kind, values, count, scale, offset, keys, misses, mostMisses);
  else return Scaled.keys<f64>(kind, values, count, scale, offset, keys, misses, mostMisses);
  return 0;
}

/** How many low bits are zero in every float. */
export function zeroBits(type: i32, values: usize, count: i32): i32 {
  let any: u64 = type === FLOAT4 ? 1 << 30 : (<u64>1) << 62;
  for (let at = 0; at < count; at++)
    any |= type === FLOAT4 ? <u64>Cell.get<u32>(values, at) : Cell.get<u64>(values, at);
  return <i32>ctz(any);
}

/** How many bits the keys need, with their sign. */
export function keyBits(keys: usize, count: i32): i32 {
  let any = i64x2.splat(0);
  for (let at = 0; at < count; at += 2) {
    const pair = at + 1 < count ? v128.load(keys + <usize>at * 8) : v128.load64_zero(keys + <usize>at * 8);
    any = v128.or(any, v128.xor(pair, i64x2.shl(pair, 1)));
  }
  return 64 - <i32>clz(i64x2.extract_lane(any, 0) | i64x2.extract_lane(any, 1));
}

class Table {
  /** The slot that holds the key's number in `distinct` plus one, or the free slot where it belongs. */
  @inline static slot(table: usize, bits: i32, distinct: usize, key: i64): i32 {
    let slot = <i32>((<u64>(key ^ (key >> 29)) * 0x9e3779b97f4a7c15) >>> (64 - bits));
    for (let held = Cell.get<i32>(table, slot); held !== 0; held = Cell.get<i32>(table, slot)) {
      if (Cell.get<i64>(distinct, held - 1) === key) break;
      slot = (slot + 1) & ((1 << bits) - 1);
    }
    return slot;
  }
}

/** Lists the distinct keys and gives their number, or -1 past `most`. `table` has 2^bits words, more than `most`. */
export function distinctKeys(keys: usize, count: i32, table: usize, bits: i32, distinct: usize, most: i32): i32 {
  memory.fill(table, 0, 4 << bits);
  let found = 0;
  for (let at = 0; at < count; at++) {
    const key = Cell.get<i64>(keys, at);
    const slot = Table.slot(table, bits, distinct, key);
    if (Cell.get<i32>(table, slot) !== 0) continue;
    if (found === most) return -1;
    Cell.set<i64>(distinct, found++, key);
    Cell.set<i32>(table, slot, found);
  }
  return found;
}

/** Writes each key's place in `sorted`, which holds them all. */
export function rankKeys(
  keys: usize,
  count: i32,
  table: usize,
  bits: i32,
  sorted: usize,
  size: i32,
  ranks: usize,
): void {
  memory.fill(table, 0, 4 << bits);
  for (let at = 0; at < size; at++)
    Cell.set<i32>(table, Table.slot(table, bits, sorted, Cell.get<i64>(sorted, at)), at + 1);
  for (let at = 0; at < count; at++) {
    Cell.set<i64>(ranks, at, Cell.get<i32>(table, Table.slot(table, bits, sorted, Cell.get<i64>(keys, at))) - 1);
  }
}
