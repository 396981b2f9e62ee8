import { Bits } from './bits';

/**
 * An accumulator's state is planes of float8, `stride` bytes apart, with one number a slot. The first plane counts.
 * Cells come as `runs` runs of `length`, and `slots` has an int4 for each run, negative to leave it out. To fold is to
 * put a whole run in that slot; to spread is to put its cells in consecutive slots from that one.
 */
export class State {
  /** Below this, a run is cheaper cell by cell. */
  static readonly SHORT_RUN: usize = 8;

  /** How many runs from this one are folded into the same slot, and so may be taken as one. */
  @inline static together(slots: usize, run: usize, runs: usize, spread: bool): usize {
    const slot = load<i32>(slots + (run << 2));
    let end = run + 1;
    while (!spread && end < runs && load<i32>(slots + (end << 2)) === slot) end++;
    return end - run;
  }

  @inline static add(at: usize, amount: f64): void {
    store<f64>(at, load<f64>(at) + amount);
  }

  /** Adds one to the counts that the word's lowest two bits name, and returns the new counts. */
  @inline static countPair(at: usize, word: u32): v128 {
    const counts = f64x2.add(v128.load(at), v128.and(Bits.lanes<f64>(word), f64x2.splat(1)));
    v128.store(at, counts);
    return counts;
  }

  /** Two cells as float8, or as they are if they have 8 bytes. */
  @inline static pair<T>(at: usize): v128 {
    return sizeof<T>() === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(at)) : v128.load(at);
  }

  @inline static total(lanes: v128): f64 {
    return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  }
}
