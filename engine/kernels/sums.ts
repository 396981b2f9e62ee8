// Planes: count, sum, and what rounding has taken from the sum. Cells are int2, int4, float4 or float8.
import { Bits } from './shared/bits';
import { FLOAT4, INT2, INT4 } from './shared/codes';
import { State } from './shared/state';

let overflowed = false;
/** A byte counts the layers in which a cell has a value. */
const MOST_LAYERS: usize = 255;

class Cells {
  /** Four cells of 2 or 4 bytes in 32-bit lanes, with zeros for those that the word's lowest bits leave out. */
  @inline static four<T>(at: usize, word: u32, masked: bool): v128 {
    const lanes = sizeof<T>() === 2 ? v128.load16x4_s(at) : v128.load(at);
    return masked ? v128.and(lanes, Bits.lanes<f32>(word)) : lanes;
  }

  @inline static widen<T>(lanes: v128): v128 {
    return isFloat<T>() ? f64x2.promote_low_f32x4(lanes) : f64x2.convert_low_i32x4_s(lanes);
  }

  /** The first two of four cells as float8, or with `second` the others. */
  @inline static pair<T>(at: usize, word: u32, masked: bool, second: bool): v128 {
    if (sizeof<T>() === 8) {
      const pair = v128.load(at + (second ? 16 : 0));
      return masked ? v128.and(pair, Bits.halfOfFour(word, second)) : pair;
    }
    if (!masked && sizeof<T>() === 4) return Cells.widen<T>(v128.load64_zero(at + (second ? 8 : 0)));
    const lanes = Cells.four<T>(at, word, masked);
    return Cells.widen<T>(second ? v128.shuffle<u32>(lanes, lanes, 2, 3, 2, 3) : lanes);
  }
}

class Sum {
  @inline static add(at: usize, stride: usize, count: f64, x: f64): void {
    const before = load<f64>(at + stride);
    const sum = before + x;
    const part = sum - before;
    State.add(at, count);
    store<f64>(at + stride, sum);
    State.add(at + 2 * stride, before - (sum - part) + (x - part));
    if (abs(sum) === Infinity && abs(before) !== Infinity && abs(x) !== Infinity) overflowed = true;
  }

  /** The sum of four cells, in two lanes. */
  @inline static four<T>(at: usize, word: u32, masked: bool): v128 {
    return f64x2.add(Cells.pair<T>(at, word, masked, false), Cells.pair<T>(at, word, masked, true));
  }

  @inline static sixteen<T>(at: usize, word: u32, masked: bool): v128 {
    if (sizeof<T>() === 2) {
      // A mask's lanes are -1, so this is the sum with its sign changed.
      const first = i32x4.dot_i16x8_s(v128.load(at), Bits.lanes<i16>(masked ? word : 255));
      const both = i32x4.add(first, i32x4.dot_i16x8_s(v128.load(at, 16), Bits.lanes<i16>(masked ? word >> 8 : 255)));
      return f64x2.convert_low_i32x4_s(i32x4.neg(i32x4.add(both, v128.shuffle<u32>(both, both, 2, 3, 2, 3))));
    }
    const step = 4 * sizeof<T>();
    return f64x2.add(
      f64x2.add(Sum.four<T>(at, word, masked), Sum.four<T>(at + step, word >> 4, masked)),
      f64x2.add(Sum.four<T>(at + 2 * step, word >> 8, masked), Sum.four<T>(at + 3 * step, word >> 12, masked)),
    );
  }

  @inline static thirtyTwo<T>(at: usize, word: u32, masked: bool): v128 {
    return f64x2.add(Sum.sixteen<T>(at, word, masked), Sum.sixteen<T>(at + 16 * sizeof<T>(), word >> 16, masked));
  }

  /** Returns false, having done nothing, if the run's sum is not finite. */
  @inline static fold<T>(values: usize, mask: usize, cell: usize, length: usize, at: usize, stride: usize): bool {
    let sums = f64x2.splat(0);
    let from = values + cell * sizeof<T>();
    let count: u32 = 0;
    if (length < State.SHORT_RUN) {
      const word = Bits.word(mask, cell, length);
      count = popcnt(word);
      sums = Sum.four<T>(from, word, true);
      if (length > 4) sums = f64x2.add(sums, Sum.four<T>(from + 4 * sizeof<T>(), word >> 4, true));
    } else {
      for (; mask === 0 && <usize>count + 32 <= length; count += 32, from += 32 * sizeof<T>()) {
        sums = f64x2.add(sums, Sum.thirtyTwo<T>(from, 0, false));
      }
      for (let i = <usize>count; i < length; i += 32, from += 32 * sizeof<T>()) {
        const word = Bits.word(mask, cell + i, length - i);
        count += popcnt(word);
        // For narrower cells the mask costs less than a mispredicted branch, along a coast or among scattered nulls.
        if (sizeof<T>() < 8) sums = f64x2.add(sums, Sum.thirtyTwo<T>(from, word, true));
        else if (word === <u32>-1) sums = f64x2.add(sums, Sum.thirtyTwo<T>(from, 0, false));
        else {
          for (let rest = word, half = from; rest !== 0; rest >>= 16, half += 16 * sizeof<T>()) {
            sums = f64x2.add(sums, Sum.sixteen<T>(half, rest, true));
          }
        }
      }
    }
    const sum = State.total(sums);
    if (sum - sum !== 0) return false;
    Sum.add(at, stride, <f64>count, sum);
    return true;
  }

  /** Adds to two slots. A float4 has 29 bits to spare, and an int2 more, so their sums keep no account of rounding. */
  @inline static addPair<T>(at: usize, stride: usize, x: v128, counts: v128): void {
    const before = v128.load(at + stride);
    const sum = f64x2.add(before, x);
    v128.store(at, f64x2.add(v128.load(at), f64x2.convert_low_i32x4_s(counts)));
    v128.store(at + stride, sum);
    if (sizeof<T>() === 2 || (sizeof<T>() === 4 && isFloat<T>())) return;
    const part = f64x2.sub(sum, before);
    const lost = f64x2.add(f64x2.sub(before, f64x2.sub(sum, part)), f64x2.sub(x, part));
    v128.store(at + 2 * stride, f64x2.add(v128.load(at + 2 * stride), lost));
    if (sizeof<T>() === 4) return;
    const infinity = f64x2.splat(Infinity);
    const finite = f64x2.lt(f64x2.pmax(f64x2.abs(before), f64x2.abs(x)), infinity);
    if (v128.any_true(v128.and(f64x2.eq(f64x2.abs(sum), infinity), finite))) overflowed = true;
  }

  @inline static addFour<T>(at: usize, stride: usize, first: v128, second: v128, counts: v128): void {
    Sum.addPair<T>(at, stride, first, counts);
    Sum.addPair<T>(at + 16, stride, second, v128.shuffle<u32>(counts, counts, 2, 3, 2, 3));
  }

  /**
   * Spreads up to eight cells of each of some layers, `apart` cells apart, and touches their slots only once. Returns
   * false, having done nothing, if adding up the layers may have overflowed. Unless `masked`, all layers have the
   * mask of the first.
   */
  @inline static spreadEight<T>(
    masked: bool,
    values: usize,
    mask: usize,
    first: usize,
    left: usize,
    layers: usize,
    apart: usize,
    at: usize,
    stride: usize,
  ): bool {
    const kept = Bits.word(masked ? 0 : mask, first, min<usize>(left, 8));
    if (kept === 0) return true;
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let counted: u64 = masked ? 0 : <u64>layers * Bits.bytes(kept);
    for (let cell = first, end = first + layers * apart; cell < end; cell += apart) {
      const word = masked ? (<u32>load<u16>(mask + (cell >> 3)) >> <u32>(cell & 7)) & kept : 0;
      const low = values + cell * sizeof<T>();
      const high = low + 4 * sizeof<T>();
      if (masked) counted += Bits.bytes(word);
      a = f64x2.add(a, Cells.pair<T>(low, word, masked, false));
      b = f64x2.add(b, Cells.pair<T>(low, word, masked, true));
      c = f64x2.add(c, Cells.pair<T>(high, word >> 4, masked, false));
      d = f64x2.add(d, Cells.pair<T>(high, word >> 4, masked, true));
    }
    if (!masked) {
      a = v128.and(a, Bits.halfOfFour(kept, false));
      b = v128.and(b, Bits.halfOfFour(kept, true));
      c = v128.and(c, Bits.halfOfFour(kept >> 4, false));
      d = v128.and(d, Bits.halfOfFour(kept >> 4, true));
    }
    if (sizeof<T>() === 8 && layers > 1) {
      const all = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
      if (v128.any_true(f64x2.sub(all, all))) return false;
    }
    const counts = i16x8.extend_low_i8x16_u(i64x2.splat(counted));
    Sum.addFour<T>(at, stride, a, b, i32x4.extend_low_i16x8_u(counts));
    Sum.addFour<T>(at + 32, stride, c, d, i32x4.extend_high_i16x8_u(counts));
    return true;
  }
}

/** Whether a run has the same mask in every layer, as a coast has at every time. */
function sameInLayers(mask: usize, cell: usize, length: usize, layers: usize, apart: usize): bool {
  for (let i: usize = 0; mask !== 0 && i < length; i += 32) {
    const word = Bits.word(mask, cell + i, length - i);
    for (let layer: usize = 1; layer < layers; layer++) {
      if (Bits.word(mask, cell + i + layer * apart, length - i) !== word) return false;
    }
  }
  return true;
}

function spreadRun<T>(
  values: usize,
  mask: usize,
  cell: usize,
  length: usize,
  layers: usize,
  apart: usize,
  at: usize,
  stride: usize,
): void {
  const same = sameInLayers(mask, cell, length, layers, apart);
  for (let i: usize = 0; i < length; i += 8, at += 64) {
    const left = length - i;
    const added = same
      ? Sum.spreadEight<T>(false, values, mask, cell + i, left, layers, apart, at, stride)
      : Sum.spreadEight<T>(true, values, mask, cell + i, left, layers, apart, at, stride);
    for (let layer: usize = 0; sizeof<T>() === 8 && !added && layer < layers; layer++) {
      spreadRun<T>(values, mask, cell + i + layer * apart, min<usize>(left, 8), 1, apart, at, stride);
    }
  }
}

function spreadAs<T>(
  values: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  length: usize,
  period: usize,
  state: usize,
  stride: usize,
): void {
  for (let first: usize = 0; first < runs; first += period * MOST_LAYERS) {
    const layers = min<usize>((runs - first) / period, MOST_LAYERS);
    for (let run = first; run < first + period; run++) {
      const slot = load<i32>(slots + (run << 2));
      if (slot < 0) continue;
      spreadRun<T>(values, mask, run * length, length, layers, period * length, state + ((<usize>slot) << 3), stride);
    }
  }
}

function foldAs<T>(
  values: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  state: usize,
  stride: usize,
): void {
  for (let run: usize = 0, taken: usize = 0; run < runs; run += taken) {
    taken = State.together(slots, run, runs, false);
    const slot = load<i32>(slots + (run << 2));
    const cell = run * runLength;
    const length = taken * runLength;
    const at = state + ((<usize>slot) << 3);
    if (slot < 0 || Sum.fold<T>(values, mask, cell, length, at, stride)) continue;
    for (let i = cell; i < cell + length; i++) {
      if (Bits.get(mask, i)) Sum.add(at, stride, 1, <f64>load<T>(values + i * sizeof<T>()));
    }
  }
}

/** The slots repeat after `period` runs. Returns whether finite values added up to an infinity. */
export function sum(
  type: i32,
  values: usize,
  period: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  length: usize,
  spread: bool,
  state: usize,
  stride: usize,
): bool {
  overflowed = false;
  if (spread) {
    if (type === INT2) spreadAs<i16>(values, mask, slots, runs, length, period, state, stride);
    else if (type === INT4) spreadAs<i32>(values, mask, slots, runs, length, period, state, stride);
    else if (type === FLOAT4) spreadAs<f32>(values, mask, slots, runs, length, period, state, stride);
    else spreadAs<f64>(values, mask, slots, runs, length, period, state, stride);
  } else if (type === INT2) foldAs<i16>(values, mask, slots, runs, length, state, stride);
  else if (type === INT4) foldAs<i32>(values, mask, slots, runs, length, state, stride);
  else if (type === FLOAT4) foldAs<f32>(values, mask, slots, runs, length, state, stride);
  else foldAs<f64>(values, mask, slots, runs, length, state, stride);
  return overflowed;
}
