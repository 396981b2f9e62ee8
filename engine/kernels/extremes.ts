// Planes: count, and the best value so far, as a float8 or the bits of an int8. NaN is above every number.
import { Bits } from './shared/bits';
import { FLOAT4, FLOAT8 } from './shared/codes';
import { State } from './shared/state';

class Extreme {
  @inline static below<T>(x: v128, y: v128): v128 {
    return isFloat<T>() ? v128.andnot(f64x2.eq(x, x), f64x2.ge(x, y)) : i64x2.lt_s(x, y);
  }

  @inline static better<T>(greatest: bool, best: v128, x: v128): v128 {
    return greatest ? v128.pmax<T>(best, x) : v128.pmin<T>(best, x);
  }

  /** For a maximum, the lanes that hold a NaN. For a minimum, those that hold a number. */
  @inline static notable<T>(greatest: bool, x: v128): v128 {
    return greatest ? v128.ne<T>(x, x) : v128.eq<T>(x, x);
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
    let other = worst;
    let met = i32x4.splat(0);
    let count: u32 = 0;
    for (let i: usize = 0; i < length; i += 32) {
      let word = Bits.word(mask, cell + i, length - i);
      count += popcnt(word);
      if (word === <u32>-1) {
        for (let from = values + (cell + i) * sizeof<T>(), end = from + 32 * sizeof<T>(); from < end; from += 64) {
          const a = v128.load(from);
          const b = v128.load(from, 16);
          const c = v128.load(from, 32);
          const d = v128.load(from, 48);
          // A NaN is passed over only as the second operand.
          best = Extreme.better<T>(greatest, Extreme.better<T>(greatest, best, a), b);
          other = Extreme.better<T>(greatest, Extreme.better<T>(greatest, other, c), d);
          const first = v128.or(Extreme.notable<T>(greatest, a), Extreme.notable<T>(greatest, b));
          met = v128.or(met, v128.or(first, v128.or(Extreme.notable<T>(greatest, c), Extreme.notable<T>(greatest, d))));
        }
        continue;
      }
      for (let from = values + (cell + i) * sizeof<T>(); word !== 0; word >>= <u32>(16 / sizeof<T>()), from += 16) {
        const lanes = Bits.lanes<T>(word);
        const x = v128.bitselect(v128.load(from), worst, lanes);
        best = Extreme.better<T>(greatest, best, x);
        met = v128.or(met, v128.and(Extreme.notable<T>(greatest, x), lanes));
      }
    }
    if (count === 0) return;
    best = Extreme.better<T>(greatest, best, other);
    if (sizeof<T>() === 4) {
      best = f64x2.promote_low_f32x4(Extreme.better<T>(greatest, best, f32x4.shuffle(best, best, 2, 3, 0, 1)));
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
