// Planes: count, and the best value so far, as a float8 or the bits of an int8. NaN is above every number.
import { Bits } from './shared/bits';
import { FLOAT4, FLOAT8 } from './shared/codes';
import { State } from './shared/state';

class Extreme {
  @inline static below<T>(x: v128, y: v128): v128 {
    return isFloat<T>() ? v128.andnot(f64x2.eq(x, x), f64x2.ge(x, y)) : i64x2.lt_s(x, y);
  }

  /** Offers the lanes of `x` that the word's lowest two bits name to two consecutive slots. */
  @inline static offer<T>(greatest: bool, at: usize, stride: usize, x: v128, word: u32): void {
    const best = v128.load(at + stride);
    const first = f64x2.eq(State.countPair(at, word), f64x2.splat(1));
    const better = greatest ? Extreme.below<T>(best, x) : Extreme.below<T>(x, best);
    v128.store(at + stride, v128.bitselect(x, best, v128.and(v128.or(first, better), Bits.lanes<f64>(word))));
  }

  @inline static offerOne<Held>(greatest: bool, at: usize, stride: usize, x: Held, count: f64): void {
    const best = load<Held>(at + stride);
    const better = greatest ? best === best && !(best >= x) : x === x && !(x >= best);
    if (better || load<f64>(at) === 0) store<Held>(at + stride, x);
    State.add(at, count);
  }

  @inline static fold<T>(
    greatest: bool,
    values: usize,
    mask: usize,
    cell: usize,
    length: usize,
    at: usize,
    stride: usize,
  ): void {
    const worst = v128.splat<T>(<T>(greatest ? -Infinity : Infinity));
    let best = worst;
    // For a maximum, the lanes that met a NaN. For a minimum, those that met a number.
    let met = i32x4.splat(0);
    let count: u32 = 0;
    for (let i: usize = 0; i < length; i += 32) {
      let word = Bits.word(mask, cell + i, length - i);
      count += popcnt(word);
      for (let from = values + (cell + i) * sizeof<T>(); word !== 0; word >>= <u32>(16 / sizeof<T>()), from += 16) {
        const lanes = Bits.lanes<T>(word);
        const x = v128.bitselect(v128.load(from), worst, lanes);
        best = greatest ? v128.pmax<T>(best, x) : v128.pmin<T>(best, x);
        met = v128.or(met, greatest ? v128.ne<T>(x, x) : v128.and(v128.eq<T>(x, x), lanes));
      }
    }
    if (count === 0) return;
    if (sizeof<T>() === 4) {
      const other = f32x4.shuffle(best, best, 2, 3, 0, 1);
      best = f64x2.promote_low_f32x4(greatest ? f32x4.pmax(best, other) : f32x4.pmin(best, other));
    }
    const low = f64x2.extract_lane(best, 0);
    const high = f64x2.extract_lane(best, 1);
    const number = greatest ? max(low, high) : min(low, high);
    Extreme.offerOne<f64>(greatest, at, stride, v128.any_true(met) === greatest ? NaN : number, <f64>count);
  }
}

function extremeAs<T, Held>(
  greatest: bool,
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
    const first = state + ((<usize>slot) << 3);
    if (spread) {
      for (let i: usize = 0; i < length; i += 32) {
        let from = values + (cell + i) * sizeof<T>();
        let at = first + (i << 3);
        for (
          let word = Bits.word(mask, cell + i, length - i);
          word !== 0;
          word >>= 2, at += 16, from += 2 * sizeof<T>()
        ) {
          Extreme.offer<T>(greatest, at, stride, State.pair<T>(from), word);
        }
      }
      continue;
    }
    if (isFloat<T>()) {
      if (length >= State.SHORT_RUN) {
        if (greatest) Extreme.fold<T>(true, values, mask, cell, length, first, stride);
        else Extreme.fold<T>(false, values, mask, cell, length, first, stride);
        continue;
      }
    }
    for (let i = cell; i < cell + length; i++) {
      if (Bits.get(mask, i))
        Extreme.offerOne<Held>(greatest, first, stride, <Held>load<T>(values + i * sizeof<T>()), 1);
    }
  }
}

export function extreme(
  type: i32,
  greatest: bool,
  values: usize,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  spread: bool,
  state: usize,
  stride: usize,
): void {
  if (type === FLOAT4) extremeAs<f32, f64>(greatest, values, mask, slots, runs, runLength, spread, state, stride);
  else if (type === FLOAT8) extremeAs<f64, f64>(greatest, values, mask, slots, runs, runLength, spread, state, stride);
  else extremeAs<i64, i64>(greatest, values, mask, slots, runs, runLength, spread, state, stride);
}
