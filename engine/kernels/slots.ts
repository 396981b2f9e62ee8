import { Bits } from './shared/bits';
import { State } from './shared/state';

/** Adds each entry of an axis's table to each slot so far. */
export function expand(out: usize, slots: usize, count: usize, table: usize, size: usize): void {
  for (let i: usize = 0; i < count; i++, out += size << 2) {
    const slot = v128.load32_splat(slots + (i << 2));
    for (let at: usize = 0; at < size << 2; at += 16) {
      const offset = v128.load(table + at);
      v128.store(out + at, v128.or(i32x4.add(slot, offset), i32x4.shr_s(v128.or(slot, offset), 31)));
    }
  }
}

/** Adds each cell's place on one axis of the result, where that lies within `size` of `start`. */
export function addPlaces(slots: usize, ids: usize, wrap: usize, start: i32, size: i32, stride: i32, n: usize): void {
  for (let at: usize = 0; at < n << 2; at += 16) {
    const slot = v128.load(slots + at);
    const place = i32x4.sub(v128.load(ids + (at & wrap)), i32x4.splat(start));
    const outside = v128.or(i32x4.ge_u(place, i32x4.splat(size)), i32x4.shr_s(slot, 31));
    v128.store(slots + at, v128.or(i32x4.add(slot, i32x4.mul(place, i32x4.splat(stride))), outside));
  }
}

/** Counts each cell `weight` times. */
export function count(
  weight: f64,
  mask: usize,
  slots: usize,
  runs: usize,
  runLength: usize,
  spread: bool,
  state: usize,
): void {
  const weights = f64x2.splat(weight);
  for (let run: usize = 0, taken: usize = 0; run < runs; run += taken) {
    taken = State.together(slots, run, runs, spread);
    const slot = load<i32>(slots + (run << 2));
    const cell = run * runLength;
    const length = taken * runLength;
    if (slot < 0) continue;
    const first = state + ((<usize>slot) << 3);
    if (!spread) {
      let found: u32 = mask === 0 ? <u32>length : 0;
      for (let i: usize = found; i < length; i += 32) found += popcnt(Bits.word(mask, cell + i, length - i));
      State.add(first, <f64>found * weight);
      continue;
    }
    for (let i: usize = 0; i < length; i += 32) {
      let at = first + (i << 3);
      for (let word = Bits.word(mask, cell + i, length - i); word !== 0; word >>= 2, at += 16) {
        v128.store(at, f64x2.add(v128.load(at), v128.and(Bits.lanes<f64>(word), weights)));
      }
    }
  }
}
