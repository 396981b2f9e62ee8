// Planes: count, sum, and what rounding has taken from the sum.
import { Bits } from './shared/bits';
import { State } from './shared/state';

let overflowed = false;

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
    if (masked && sizeof<T>() === 4) {
      const kept = v128.and(v128.load(at), Bits.lanes<f32>(word));
      return f64x2.add(f64x2.promote_low_f32x4(kept), f64x2.promote_low_f32x4(i64x2.shuffle(kept, kept, 1, 1)));
    }
    const low = State.pair<T>(at);
    const high = State.pair<T>(at + 2 * sizeof<T>());
    if (!masked) return f64x2.add(low, high);
    return f64x2.add(v128.and(low, Bits.lanes<f64>(word)), v128.and(high, Bits.lanes<f64>(word >> 2)));
  }

  @inline static sixteen<T>(at: usize, word: u32, masked: bool): v128 {
    const step = 4 * sizeof<T>();
    return f64x2.add(
      f64x2.add(Sum.four<T>(at, word, masked), Sum.four<T>(at + step, word >> 4, masked)),
      f64x2.add(Sum.four<T>(at + 2 * step, word >> 8, masked), Sum.four<T>(at + 3 * step, word >> 12, masked)),
    );
  }

  /** As `foldRun`, for fewer than eight cells. */
  @inline static foldShort<T>(values: usize, mask: usize, cell: usize, length: usize, at: usize, stride: usize): bool {
    const word = Bits.word(mask, cell, length);
    if (word === 0) return true;
    const from = values + cell * sizeof<T>();
    let sums = Sum.four<T>(from, word, true);
    if (length > 4) sums = f64x2.add(sums, Sum.four<T>(from + 4 * sizeof<T>(), word >> 4, true));
    const sum = State.total(sums);
    if (sum - sum !== 0) return false;
    Sum.add(at, stride, <f64>popcnt(word), sum);
    return true;
  }

  /** Returns lanes that are set where the sum overflowed. A float4 has 29 bits to spare, and cannot. */
  @inline static spreadPair<T>(at: usize, stride: usize, x: v128, ones: v128): v128 {
    const before = v128.load(at + stride);
    const sum = f64x2.add(before, x);
    v128.store(at, f64x2.add(v128.load(at), ones));
    v128.store(at + stride, sum);
    if (sizeof<T>() === 4) return i64x2.splat(0);
    const part = f64x2.sub(sum, before);
    const lost = f64x2.add(f64x2.sub(before, f64x2.sub(sum, part)), f64x2.sub(x, part));
    v128.store(at + 2 * stride, f64x2.add(v128.load(at + 2 * stride), lost));
    const infinity = f64x2.splat(Infinity);
    const finite = f64x2.lt(f64x2.pmax(f64x2.abs(before), f64x2.abs(x)), infinity);
    return v128.and(f64x2.eq(f64x2.abs(sum), infinity), finite);
  }
}

/** Returns false, having done nothing, if the run's sum is not finite. */
function foldRun<T>(values: usize, mask: usize, cell: usize, length: usize, at: usize, stride: usize): bool {
  let sums = f64x2.splat(0);
  let count: u32 = 0;
  for (let i: usize = 0; i < length; i += 32) {
    const word = Bits.word(mask, cell + i, length - i);
    if (word === 0) continue;
    const low = values + (cell + i) * sizeof<T>();
    const high = low + 16 * sizeof<T>();
    count += popcnt(word);
    if (word === <u32>-1)
      sums = f64x2.add(sums, f64x2.add(Sum.sixteen<T>(low, 0, false), Sum.sixteen<T>(high, 0, false)));
    else sums = f64x2.add(sums, f64x2.add(Sum.sixteen<T>(low, word, true), Sum.sixteen<T>(high, word >> 16, true)));
  }
  const sum = State.total(sums);
  if (sum - sum !== 0) return false;
  Sum.add(at, stride, <f64>count, sum);
  return true;
}

function spreadRun<T>(values: usize, mask: usize, cell: usize, length: usize, first: usize, stride: usize): void {
  const ones = f64x2.splat(1);
  let over = i64x2.splat(0);
  for (let i: usize = 0; i < length; i += 32) {
    let word = Bits.word(mask, cell + i, length - i);
    let from = values + (cell + i) * sizeof<T>();
    let at = first + (i << 3);
    if (word === <u32>-1) {
      for (const end = at + 256; at < end; at += 32, from += 4 * sizeof<T>()) {
        over = v128.or(over, Sum.spreadPair<T>(at, stride, State.pair<T>(from), ones));
        over = v128.or(over, Sum.spreadPair<T>(at + 16, stride, State.pair<T>(from + 2 * sizeof<T>()), ones));
      }
      continue;
    }
    if (sizeof<T>() === 4) {
      // No branch depends on the mask: along a coast they would be mispredicted.
      for (
        const end = word === 0 ? at : at + (min<usize>(32, length - i) << 3);
        at < end;
        word >>= 4, at += 32, from += 16
      ) {
        const kept = v128.and(v128.load(from), Bits.lanes<f32>(word));
        Sum.spreadPair<T>(at, stride, f64x2.promote_low_f32x4(kept), v128.and(ones, Bits.lanes<f64>(word)));
        const high = f64x2.promote_low_f32x4(i64x2.shuffle(kept, kept, 1, 1));
        Sum.spreadPair<T>(at + 16, stride, high, v128.and(ones, Bits.lanes<f64>(word >> 2)));
      }
      continue;
    }
    for (; word !== 0; word >>= 2, at += 16, from += 2 * sizeof<T>()) {
      const lanes = Bits.lanes<f64>(word);
      over = v128.or(over, Sum.spreadPair<T>(at, stride, v128.and(State.pair<T>(from), lanes), v128.and(ones, lanes)));
    }
  }
  if (v128.any_true(over)) overflowed = true;
}

function sumAs<T>(
  values: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  spread: bool,
  state: usize,
  stride: usize,
): void {
  for (let run: usize = 0, taken: usize = 0; run < runs; run += taken) {
    taken = State.together(slots, run, runs, spread);
    const slot = load<i32>(slots + (run << 2));
    const cell = run * runLength;
    const length = taken * runLength;
    if (slot < 0) continue;
    const at = state + ((<usize>slot) << 3);
    if (spread) spreadRun<T>(values, mask, cell, length, at, stride);
    else if (
      !(length < State.SHORT_RUN
        ? Sum.foldShort<T>(values, mask, cell, length, at, stride)
        : foldRun<T>(values, mask, cell, length, at, stride))
    ) {
      for (let i = cell; i < cell + length; i++) {
        if (Bits.get(mask, i)) Sum.add(at, stride, 1, <f64>load<T>(values + i * sizeof<T>()));
      }
    }
  }
}

/** Returns whether finite values added up to an infinity. */
export function sum(
  single: bool,
  values: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  spread: bool,
  state: usize,
  stride: usize,
): bool {
  overflowed = false;
  if (single) sumAs<f32>(values, mask, slots, runs, runLength, spread, state, stride);
  else sumAs<f64>(values, mask, slots, runs, runLength, spread, state, stride);
  return overflowed;
}
