import { AFFINE, AFFINE_SINGLE, BITS, DECIMAL, DICTIONARY } from './shared/mapping-kinds';
import {
  BOOL,
  Cell,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  LANES_BASE,
  LANES_BYTES,
  LANES_DATA,
  LANES_SHIFT,
} from './shared/types';

class Keys {
  /** Four keys that fit 32 bits. */
  @inline static four<T>(lanes: usize, at: i32, base: v128, factor: v128): v128 {
    const address = lanes + <usize>at * sizeof<T>();
    return i32x4.add(base, i32x4.mul(factor, sizeof<T>() === 2 ? v128.load16x4_u(address) : v128.load(address)));
  }

  @inline static decimals(keys: v128, high: v128, low: v128): v128 {
    const floats = f32x4.convert_i32x4_s(keys);
    return f32x4.add(f32x4.mul(floats, high), f32x4.mul(floats, low));
  }

  @inline static high(keys: v128): v128 {
    return v128.shuffle<u64>(keys, keys, 1, 1);
  }

  @inline static affine(keys: v128, scale: v128, offset: v128): v128 {
    return f64x2.add(f64x2.mul(f64x2.convert_low_i32x4_s(keys), scale), offset);
  }

  /** Called with constants for `kind` and `type`, so that each pair gets a loop without branches. */
  @inline static narrow<T>(kind: i32, type: i32, lanes: usize, count: i32, scale: f64, offset: f64, out: usize): void {
    const base = i32x4.splat(load<i32>(lanes + LANES_BASE));
    const factor = i32x4.splat(1 << load<i32>(lanes + LANES_SHIFT));
    const scales = f64x2.splat(scale);
    const offsets = f64x2.splat(offset);
    const singleScales = f32x4.splat(<f32>scale);
    const singleOffsets = f32x4.splat(<f32>offset);
    const shift = kind === BITS ? <i32>scale : 0;
    const data = lanes + LANES_DATA;
    for (let at = 0; at < count; at += 4) {
      const keys = Keys.four<T>(data, at, base, factor);
      if (type === BOOL) {
        const halves = i16x8.narrow_i32x4_s(keys, keys);
        v128.store32_lane(out + <usize>at, i8x16.narrow_i16x8_u(halves, halves), 0);
      } else if (type === INT2) {
        v128.store64_lane(out + <usize>at * 2, i16x8.narrow_i32x4_s(keys, keys), 0);
      } else if (type === INT4 || type === FLOAT4) {
        let cells = keys;
        if (kind === DECIMAL) cells = f32x4.div(f32x4.convert_i32x4_s(keys), singleScales);
        if (kind === AFFINE_SINGLE)
          cells = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(keys), singleScales), singleOffsets);
        if (kind === AFFINE) {
          const low = f32x4.demote_f64x2_zero(Keys.affine(keys, scales, offsets));
          cells = v128.shuffle<u64>(low, f32x4.demote_f64x2_zero(Keys.affine(Keys.high(keys), scales, offsets)), 0, 2);
        }
        if (kind === BITS) {
          const sign = i32x4.shr_s(keys, 31);
          cells = v128.or(i32x4.shl(v128.xor(keys, sign), shift), i32x4.shl(sign, 31));
        }
        v128.store(out + <usize>at * 4, cells);
      } else if (type === INT8) {
        v128.store(out + <usize>at * 8, i64x2.extend_low_i32x4_s(keys));
        v128.store(out + <usize>at * 8, i64x2.extend_high_i32x4_s(keys), 16);
      } else if (kind === DECIMAL) {
        v128.store(out + <usize>at * 8, f64x2.div(f64x2.convert_low_i32x4_s(keys), scales));
        v128.store(out + <usize>at * 8, f64x2.div(f64x2.convert_low_i32x4_s(Keys.high(keys)), scales), 16);
      } else {
        v128.store(out + <usize>at * 8, Keys.affine(keys, scales, offsets));
        v128.store(out + <usize>at * 8, Keys.affine(Keys.high(keys), scales, offsets), 16);
      }
    }
  }
}

function shorts(lanes: usize, count: i32, out: usize): void {
  const base = v128.load16_splat(lanes + LANES_BASE);
  const factor = i16x8.shl(i16x8.splat(1), load<i32>(lanes + LANES_SHIFT));
  for (let at: usize = 0; at < <usize>count * 2; at += 32) {
    v128.store(out + at, i16x8.add(base, i16x8.mul(factor, v128.load(lanes + at, LANES_DATA))));
    v128.store(out + at, i16x8.add(base, i16x8.mul(factor, v128.load(lanes + at, LANES_DATA + 16))), 16);
  }
}

function narrow<T>(kind: i32, type: i32, lanes: usize, count: i32, scale: f64, offset: f64, out: usize): void {
  if (type === BOOL) Keys.narrow<T>(0, BOOL, lanes, count, scale, offset, out);
  else if (type === INT2 && sizeof<T>() === 2) shorts(lanes, count, out);
  else if (type === INT2) Keys.narrow<T>(0, INT2, lanes, count, scale, offset, out);
  else if (type === INT4) Keys.narrow<T>(0, INT4, lanes, count, scale, offset, out);
  else if (type === INT8) Keys.narrow<T>(0, INT8, lanes, count, scale, offset, out);
  else if (type === FLOAT8 && kind === DECIMAL) Keys.narrow<T>(DECIMAL, FLOAT8, lanes, count, scale, offset, out);
  else if (type === FLOAT8) Keys.narrow<T>(AFFINE, FLOAT8, lanes, count, scale, offset, out);
  else if (kind === DECIMAL) Keys.narrow<T>(DECIMAL, FLOAT4, lanes, count, scale, offset, out);
  else if (kind === AFFINE) Keys.narrow<T>(AFFINE, FLOAT4, lanes, count, scale, offset, out);
  else if (kind === BITS) Keys.narrow<T>(BITS, FLOAT4, lanes, count, scale, offset, out);
  else Keys.narrow<T>(AFFINE_SINGLE, FLOAT4, lanes, count, scale, offset, out);
}

/** Keys beyond 32 bits, which only cells of 64 bits have. */
function wide<T>(kind: i32, lanes: usize, count: i32, scale: f64, out: usize): void {
  const base = i64x2.splat(load<i64>(lanes + LANES_BASE));
  const laneShift = load<i32>(lanes + LANES_SHIFT);
  const shift = kind === BITS ? <i32>scale : 0;
  for (let at = 0; at < count; at += 2) {
    const address = lanes + LANES_DATA + <usize>at * sizeof<T>();
    let keys = v128.load(address);
    if (sizeof<T>() === 2) keys = i32x4.extend_low_i16x8_u(keys);
    if (sizeof<T>() <= 4) keys = i64x2.extend_low_i32x4_u(keys);
    keys = i64x2.add(i64x2.shl(keys, laneShift), base);
    if (kind === BITS) {
      const sign = i32x4.shr_s(v128.shuffle<u32>(keys, keys, 1, 1, 3, 3), 31);
      keys = v128.or(i64x2.shl(v128.xor(keys, sign), shift), i64x2.shl(sign, 63));
    } else if (kind === DECIMAL) {
      const low = f64x2.splat(<f64>i64x2.extract_lane(keys, 0));
      keys = f64x2.div(f64x2.replace_lane(low, 1, <f64>i64x2.extract_lane(keys, 1)), f64x2.splat(scale));
    }
    v128.store(out + <usize>at * 8, keys);
  }
}

/** The key of a null is arbitrary, so it is held within the table. */
function lookUp<T, C>(lanes: usize, count: i32, table: usize, last: u32, out: usize): void {
  const base = load<u32>(lanes + LANES_BASE);
  const shift = load<u32>(lanes + LANES_SHIFT);
  for (let at = 0; at < count; at++) {
    Cell.set<C>(
      out,
      at,
      Cell.get<C>(table, min<u32>(base + ((<u32>Cell.get<T>(lanes + LANES_DATA, at)) << shift), last)),
    );
  }
}

function fromLanes<T>(
  kind: i32,
  type: i32,
  isWide: bool,
  scale: f64,
  offset: f64,
  table: usize,
  lanes: usize,
  count: i32,
  out: usize,
): void {
  if (kind === DICTIONARY) {
    const last = <u32>scale - 1;
    if (type === INT2) lookUp<T, u16>(lanes, count, table, last, out);
    else if (type === INT4 || type === FLOAT4) lookUp<T, u32>(lanes, count, table, last, out);
    else lookUp<T, u64>(lanes, count, table, last, out);
  } else if (isWide) wide<T>(kind, lanes, count, scale, out);
  else narrow<T>(kind, type, lanes, count, scale, offset, out);
}

/** Turns lanes into cells. For a dictionary, `scale` is the size of `table`. Only wide keys come in 64-bit lanes. */
export function fromKeys(
  kind: i32,
  type: i32,
  isWide: bool,
  scale: f64,
  offset: f64,
  table: usize,
  lanes: usize,
  count: i32,
  out: usize,
): void {
  const bytes = load<i32>(lanes + LANES_BYTES);
  if (bytes === 2) fromLanes<u16>(kind, type, isWide, scale, offset, table, lanes, count, out);
  else if (bytes === 4) fromLanes<u32>(kind, type, isWide, scale, offset, table, lanes, count, out);
  else wide<u64>(kind, lanes, count, scale, out);
}

/** Turns lanes into float4 cells, by the two parts of a reciprocal. It may write up to 15 cells more. */
export function fromSmallDecimals(high: f32, low: f32, lanes: usize, count: i32, out: usize): void {
  const highs = f32x4.splat(high);
  const lows = f32x4.splat(low);
  const base = v128.load32_splat(lanes + LANES_BASE);
  const shift = load<i32>(lanes + LANES_SHIFT);
  const data = lanes + LANES_DATA;
  const narrow = load<i32>(lanes + LANES_BYTES) === 2;
  if (narrow && shift === 0) {
    for (let from = data, to = out, end = out + <usize>count * 4; to < end; from += 32, to += 64) {
      v128.store(to, Keys.decimals(i32x4.add(base, v128.load16x4_u(from)), highs, lows));
      v128.store(to, Keys.decimals(i32x4.add(base, v128.load16x4_u(from, 8)), highs, lows), 16);
      v128.store(to, Keys.decimals(i32x4.add(base, v128.load16x4_u(from, 16)), highs, lows), 32);
      v128.store(to, Keys.decimals(i32x4.add(base, v128.load16x4_u(from, 24)), highs, lows), 48);
    }
    return;
  }
  const factor = i32x4.splat(1 << shift);
  for (let at = 0; at < count; at += 4) {
    const keys = narrow ? Keys.four<u16>(data, at, base, factor) : Keys.four<u32>(data, at, base, factor);
    v128.store(out + <usize>at * 4, Keys.decimals(keys, highs, lows));
  }
}
