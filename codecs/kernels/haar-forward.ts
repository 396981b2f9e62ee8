import { Group } from './shared/groups';
import { HIGH, INNER, LENGTH, LOW, OUTER, RUN, STEP_BYTES, WHOLE, WRAPS } from './shared/haar';
import { Header } from './shared/packed-header';
import { Bits, Cell } from './shared/types';

/**
 * The integer Haar step: the difference of a pair, and its mean rounded down. Both wrap at the lane's width, which
 * keeps the step reversible. A null takes its partner's value, so it adds no detail.
 */
function split(step: usize, spare: i64, arena: usize, known: usize): void {
  const length = load<i32>(step, LENGTH);
  const inner = load<i32>(step, INNER);
  let low = load<i32>(step, LOW);
  let high = load<i32>(step, HIGH);
  for (let outer = 0; outer < load<i32>(step, OUTER); outer++) {
    for (let along = 0; along < length; along += 2) {
      const paired = along + 1 < length;
      const first = load<i32>(step, WHOLE) + (outer * length + along) * inner;
      for (let at = first; at < first + inner; at++) {
        const hasA = Cell.get<u8>(known, at);
        const hasB = paired ? Cell.get<u8>(known, at + inner) : <u8>0;
        const b = Cell.get<i64>(arena, hasB ? at + inner : at);
        const detail = hasA ? ((Cell.get<i64>(arena, at) - b) << spare) >> spare : 0;
        Cell.set<u8>(known, low, hasA | hasB);
        Cell.set<i64>(arena, low++, ((b + (detail >> 1)) << spare) >> spare);
        if (!paired) continue;
        Cell.set<u8>(known, high, hasA | hasB);
        Cell.set<i64>(arena, high++, detail);
      }
    }
  }
}

/**
 * Transforms a block's keys, and writes the block's header. `known` has a byte for each cell of the arena. Gives the
 * address after the header.
 */
export function forward(
  keys: usize,
  count: i32,
  valid: usize,
  cells: i32,
  steps: usize,
  stepCount: i32,
  arena: usize,
  known: usize,
  header: usize,
): usize {
  let base = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  for (let at = 0; at < count; at++) {
    base = min(base, Cell.get<i64>(keys, at));
    highest = max(highest, Cell.get<i64>(keys, at));
  }
  // With a bit to spare no mean wraps. Keys that fit 32 bits must have lanes of at most that width.
  const range = <u64>(highest - base);
  const laneBytes = range >>> 15 === 0 ? 2 : range >>> 32 === 0 ? 4 : 8;
  for (let cell = 0, at = 0; cell < cells; cell++) {
    const has = Bits.has(valid, cell);
    Cell.set<u8>(known, cell, <u8>has);
    Cell.set<i64>(arena, cell, has ? Cell.get<i64>(keys, at++) - base : 0);
  }
  for (let step = 0; step < stepCount; step++) split(steps + step * STEP_BYTES, 64 - 8 * laneBytes, arena, known);
  store<u8>(header, laneBytes | (range >>> (8 * laneBytes - 1) === 0 ? 0 : WRAPS));
  return Header.write(header + 1, (base << 1) ^ (base >> 63));
}

const padded = memory.data(RUN * 8, 16);

/** Packs coefficients in runs, each after a byte with its width. Gives the address after. */
export function packRuns(coefficients: usize, count: i32, out: usize): usize {
  let at = out;
  for (let first = 0; first < count; first += RUN) {
    memory.fill(padded, 0, RUN * 8);
    memory.copy(padded, coefficients + <usize>first * 8, min(RUN, count - first) * 8);
    const width = max(Group.width(padded, true), Group.width(padded + 128, true));
    store<u8>(at++, width);
    for (let group = 0; width > 0 && group < min(RUN, count - first); group += 16) {
      Group.pack(padded + group * 8, width, at);
      at += 2 * width;
    }
  }
  return at;
}
