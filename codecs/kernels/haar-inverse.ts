import { Group } from './shared/groups';
import { HIGH, INNER, LENGTH, LOW, OUTER, RUN, STEP_BYTES, WHOLE, WRAPS } from './shared/haar';
import { Header } from './shared/packed-header';
import { LANES_BASE, LANES_BYTES, LANES_DATA, LANES_SHIFT } from './shared/types';

function unpackRunsAs<T>(packed: usize, count: i32, out: usize): void {
  let at = packed;
  for (let first = 0; first < count; first += RUN) {
    const width = <i32>load<u8>(at++);
    Group.unpack<T>(at, width, true, out + <usize>first * sizeof<T>());
    Group.unpack<T>(at + 2 * width, width, true, out + <usize>(first + 16) * sizeof<T>());
    at += 4 * width;
  }
}

/** Writes whole runs, so up to 31 lanes past `count`. */
export function unpackRuns(laneBytes: i32, packed: usize, count: i32, out: usize): void {
  if (laneBytes === 2) unpackRunsAs<u16>(packed, count, out);
  else if (laneBytes === 4) unpackRunsAs<u32>(packed, count, out);
  else unpackRunsAs<u64>(packed, count, out);
}

/** Copies a block's header to its lanes, and unpacks its synopsis there. Gives the bytes of a lane. */
export function readSynopsis(header: usize, count: i32, lanes: usize): i32 {
  const laneBytes = <i32>load<u8>(header) & ~WRAPS;
  Header.seek(header + 1);
  store<i64>(lanes + LANES_BASE, Header.readSigned());
  store<i32>(lanes + LANES_BYTES, laneBytes);
  store<i32>(lanes + LANES_SHIFT, 0);
  unpackRuns(laneBytes, Header.position(), count, lanes + LANES_DATA);
  return laneBytes;
}

class Pair {
  @inline static second<T>(low: v128, high: v128): v128 {
    return v128.sub<T>(low, v128.shr<T>(high, 1));
  }

  /** Undoes the step along the last axis, where the two of a pair are neighbours. */
  @inline static interleave<T>(low: usize, high: usize, bytes: usize, out: usize): void {
    for (let at: usize = 0; at < bytes; at += 16) {
      const detail = v128.load(high + at);
      const b = Pair.second<T>(v128.load(low + at), detail);
      const a = v128.add<T>(b, detail);
      if (sizeof<T>() === 2) {
        v128.store(out + 2 * at, v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
        v128.store(out + 2 * at, v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15), 16);
      } else if (sizeof<T>() === 4) {
        v128.store(out + 2 * at, v128.shuffle<u32>(a, b, 0, 4, 1, 5));
        v128.store(out + 2 * at, v128.shuffle<u32>(a, b, 2, 6, 3, 7), 16);
      } else {
        v128.store(out + 2 * at, v128.shuffle<u64>(a, b, 0, 2));
        v128.store(out + 2 * at, v128.shuffle<u64>(a, b, 1, 3), 16);
      }
    }
  }

  /** Undoes it along another axis, where they are whole rows. */
  @inline static rows<T>(low: usize, high: usize, bytes: usize, out: usize): void {
    const whole = (bytes & 15) === 0;
    for (let at: usize = 0; at < bytes; at += 16) {
      const detail = v128.load(high + at);
      const b = Pair.second<T>(v128.load(low + at), detail);
      v128.store(out + at, v128.add<T>(b, detail));
      if (whole) v128.store(out + bytes + at, b);
    }
    // The last vector of a ragged row runs into the next row, which must then come after it.
    for (let at: usize = 0; !whole && at < bytes; at += 16) {
      v128.store(out + bytes + at, Pair.second<T>(v128.load(low + at), v128.load(high + at)));
    }
  }
}

/** Writes in ascending order, so that what a vector writes past its row is written over. */
function merge<T>(step: usize, arena: usize): void {
  let outer = load<i32>(step, OUTER);
  let length = load<i32>(step, LENGTH);
  if ((length & 1) === 0) {
    length *= outer;
    outer = 1;
  }
  const row = <usize>load<i32>(step, INNER) * sizeof<T>();
  const half = <usize>(length >>> 1) * row;
  let low = arena + <usize>load<i32>(step, LOW) * sizeof<T>();
  let high = arena + <usize>load<i32>(step, HIGH) * sizeof<T>();
  let out = arena + <usize>load<i32>(step, WHOLE) * sizeof<T>();
  for (; outer > 0; outer--) {
    if (row === sizeof<T>()) Pair.interleave<T>(low, high, half, out);
    else for (let at: usize = 0; at < half; at += row) Pair.rows<T>(low + at, high + at, row, out + 2 * at);
    low += half;
    high += half;
    out += 2 * half;
    if ((length & 1) === 0) continue;
    for (let at: usize = 0; at < row; at += 16) v128.store(out + at, v128.load(low + at));
    low += row;
    out += row;
  }
}

/** Runs the steps, which are given in the order for undoing them. */
export function inverse(laneBytes: i32, steps: usize, stepCount: i32, arena: usize): void {
  for (let step = steps; step < steps + stepCount * STEP_BYTES; step += STEP_BYTES) {
    if (laneBytes === 2) merge<i16>(step, arena);
    else if (laneBytes === 4) merge<i32>(step, arena);
    else merge<i64>(step, arena);
  }
}
