import { Group } from './shared/groups';
import { COMPACT, CONSTANT, Header, LEFT, SHIFTED, UP } from './shared/packed-header';
import { Bits, Cell } from './shared/types';

const histogram = memory.data(65 * 4, 4);

class Predictor {
  /** What `predict` does, for a group past the first row that has no null. */
  @inline static group(
    keys: usize,
    base: i64,
    shift: i32,
    mode: i32,
    row: usize,
    laneBytes: i32,
    cells: usize,
    out: usize,
  ): void {
    let before = i64x2.splat(load<i64>(cells - 8) - (mode & UP ? load<i64>(cells - 8 - row) : 0));
    for (let at: usize = 0; at < 128; at += 16) {
      v128.store(cells + at, i64x2.shr_u(i64x2.sub(v128.load(keys + at), i64x2.splat(base)), shift));
    }
    for (let at: usize = 0; at < 128; at += 16) {
      const steps = mode & UP ? i64x2.sub(v128.load(cells + at), v128.load(cells + at - row)) : v128.load(cells + at);
      let residuals = mode & LEFT ? i64x2.sub(steps, v128.shuffle<u64>(before, steps, 1, 2)) : steps;
      before = steps;
      if (laneBytes === 2) residuals = i32x4.shr_s(i32x4.shl(residuals, 16), 16);
      if (laneBytes <= 4) residuals = i64x2.extend_low_i32x4_s(v128.shuffle<u32>(residuals, residuals, 0, 2, 0, 2));
      v128.store(out + at, residuals);
    }
  }
}

/** A null takes the predicted value, so its residual is zero. */
function predict(
  keys: usize,
  mask: usize,
  length: i32,
  mode: i32,
  stride: i32,
  base: i64,
  shift: i64,
  laneBytes: i32,
  cells: usize,
  residuals: usize,
): void {
  const spare = <i64>(64 - 8 * laneBytes);
  const leftUntil = Header.leftUntil(mode, stride, length);
  const upFrom = mode & UP ? stride : length;
  let step = (load<i64>(keys) - base) >>> shift;
  let next = keys;
  for (let at = 0; at < length; ) {
    const regular = at > (mode & UP ? stride : 0) && (at & 15) === 0 && at + 16 <= length && (mode & (LEFT | UP)) !== 0;
    if (regular && (mask === 0 || Cell.get<u16>(mask, at >>> 4) === 0xffff)) {
      const own = cells + <usize>at * 8;
      Predictor.group(next, base, <i32>shift, mode, <usize>stride * 8, laneBytes, own, residuals + <usize>at * 8);
      next += 128;
      at += 16;
      step = Cell.get<i64>(cells, at - 1) - (mode & UP ? Cell.get<i64>(cells, at - 1 - stride) : 0);
      continue;
    }
    const up = at >= upFrom ? Cell.get<i64>(cells, at - stride) : 0;
    const predicted = at < leftUntil ? up + step : up;
    let value = predicted;
    if (Bits.has(mask, at)) {
      value = (load<i64>(next) - base) >>> shift;
      next += 8;
    }
    step = value - up;
    Cell.set<i64>(cells, at, value);
    Cell.set<i64>(residuals, at++, mode & (LEFT | UP) ? ((value - predicted) << spare) >> spare : value - predicted);
  }
  memory.fill(residuals + <usize>length * 8, 0, 128);
}

function widthCode(width: i32, bias: i32): i32 {
  return width === 0 ? 0 : min(15, max(1, width - bias));
}

/** Four bits name a width: 0, one of the 14 after `bias`, or the widest. Gives the bias that wastes least. */
function chooseBias(widest: i32): i32 {
  let best = 0;
  let least = i32.MAX_VALUE;
  for (let bias = 0; bias <= widest - 15; bias++) {
    let bits = 0;
    for (let width = 1; width <= widest; width++) {
      bits += Cell.get<i32>(histogram, width) * Header.width(widthCode(width, bias), bias, widest);
    }
    if (bits < least) {
      least = bits;
      best = bias;
    }
  }
  return best;
}

/**
 * Packs the `count` keys of a block of `cells` cells, and gives the length. `scratch` holds 17 bytes a cell and 256.
 */
export function pack(
  keys: usize,
  count: i32,
  valid: usize,
  cells: i32,
  mode: i32,
  stride: i32,
  scratch: usize,
  out: usize,
): i32 {
  let base = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  let differing: i64 = 0;
  const firstKey = load<i64>(keys);
  for (let at = 0; at < count; at++) {
    base = min(base, Cell.get<i64>(keys, at));
    highest = max(highest, Cell.get<i64>(keys, at));
    differing |= Cell.get<i64>(keys, at) ^ firstKey;
  }
  const shift = ctz(differing) & 63;
  const range = <u64>((highest - base) >>> shift);
  const laneShift = range >>> 16 === 0 ? 1 : range >>> 32 === 0 ? 2 : 3;
  store<u8>(out, (range === 0 ? CONSTANT : mode) | (laneShift << 4) | (shift > 0 ? SHIFTED : 0));
  let at = Header.write(out + 1, (base << 1) ^ (base >> 63));
  if (shift > 0) at = Header.write(at, shift);
  if (range === 0) return <i32>(at - out);

  const mask: usize = mode & COMPACT ? 0 : valid;
  const length = mode & COMPACT ? count : cells;
  const signed = (mode & (LEFT | UP)) !== 0;
  const groups = (length + 15) >>> 4;
  const residuals = scratch + <usize>length * 8;
  const widths = residuals + <usize>length * 8 + 128;
  predict(keys, mask, length, mode, stride, base, shift, 1 << laneShift, scratch, residuals);

  memory.fill(histogram, 0, 65 * 4);
  let widest = 0;
  let named = 0;
  for (let group = 0; group < groups; group++) {
    const width = Group.width(residuals + <usize>group * 128, signed);
    Cell.set<u8>(widths, group, <u8>width);
    Cell.set<i32>(histogram, width, Cell.get<i32>(histogram, width) + 1);
    widest = max(widest, width);
    if (mask === 0 || Cell.get<u16>(mask, group) !== 0) named++;
  }
  const bias = chooseBias(widest);
  if (signed) at = Header.write(at, (firstKey - base) >>> shift);
  if (mode & UP) at = Header.write(at, stride);
  store<u8>(at, bias);
  store<u8>(at, widest, 1);
  const codes = Header.write(at + 2, named);
  at = codes + <usize>((named + 1) >>> 1);
  memory.fill(codes, 0, at - codes);
  for (let group = 0, nibble = 0; group < groups; group++) {
    if (mask !== 0 && Cell.get<u16>(mask, group) === 0) continue;
    const code = widthCode(Cell.get<u8>(widths, group), bias);
    Cell.set<u8>(codes, nibble >>> 1, Cell.get<u8>(codes, nibble >>> 1) | <u8>(code << ((nibble & 1) * 4)));
    nibble++;
    if (code === 0) continue;
    const width = Header.width(code, bias, widest);
    Group.pack(residuals + <usize>group * 128, width, at);
    at += 2 * width;
  }
  return <i32>(at - out);
}
