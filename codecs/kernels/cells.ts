import { BOOL, Cell, FLOAT4, INT2, INT4, INT8 } from './shared/types';

export { spreadBytes as spread } from './shared/spread';

export function countBits(mask: usize, bytes: i32): i32 {
  let count: u64 = 0;
  for (let at = 0; at < bytes; at += 8) count += popcnt(load<u64>(mask + at));
  return <i32>count;
}

/** Writes the numbers of the set bits, or of the clear ones. */
export function listBits(mask: usize, bytes: i32, inverted: bool, members: usize): i32 {
  let count = 0;
  for (let at = 0; at < bytes; at += 8) {
    let word = inverted ? ~load<u64>(mask + at) : load<u64>(mask + at);
    for (; word !== 0; word &= word - 1) Cell.set<i32>(members, count++, at * 8 + <i32>ctz(word));
  }
  return count;
}

function gatherAs<T>(cells: usize, mask: usize, length: i32, dense: usize): void {
  let count = 0;
  for (let first = 0; first < length; first += 64) {
    let word = load<u64>(mask + <usize>(first >>> 3));
    if (word === <u64>-1) {
      memory.copy(dense + <usize>count * sizeof<T>(), cells + <usize>first * sizeof<T>(), 64 * sizeof<T>());
      count += 64;
      continue;
    }
    for (; word !== 0; word &= word - 1) Cell.set<T>(dense, count++, Cell.get<T>(cells, first + <i32>ctz(word)));
  }
}

/** Copies the cells whose bits are set, with no gaps. */
export function gather(bytes: i32, cells: usize, mask: usize, length: i32, dense: usize): void {
  if (bytes === 1) gatherAs<u8>(cells, mask, length, dense);
  else if (bytes === 2) gatherAs<u16>(cells, mask, length, dense);
  else if (bytes === 4) gatherAs<u32>(cells, mask, length, dense);
  else gatherAs<u64>(cells, mask, length, dense);
}

const SAFE: f64 = 9007199254740991;

function summariseIntegers<T>(values: usize, count: i32, out: usize): void {
  let low = i64.MAX_VALUE;
  let high = i64.MIN_VALUE;
  let sum: i64 = 0;
  for (let at = 0; at < count; at++) {
    const value = <i64>Cell.get<T>(values, at);
    low = min(low, value);
    high = max(high, value);
    sum += value;
  }
  const lowest = <f64>low;
  const highest = <f64>high;
  const exact = max(abs(lowest), abs(highest)) * <f64>count < 9e18 && abs(<f64>sum) <= SAFE;
  store<f64>(out, abs(lowest) > SAFE ? lowest - abs(lowest) * f64.EPSILON : lowest);
  store<f64>(out, abs(highest) > SAFE ? highest + abs(highest) * f64.EPSILON : highest, 8);
  store<f64>(out, exact ? <f64>sum : NaN, 16);
  store<f64>(out, 0, 24);
}

function summariseFloats<T>(values: usize, count: i32, out: usize): void {
  let low = f64x2.splat(Infinity);
  let high = f64x2.splat(-Infinity);
  let sum = f64x2.splat(0);
  let lost = sum;
  let nan = sum;
  for (let at = 0; at < count; at += 2) {
    const address = values + <usize>at * sizeof<T>();
    let pair = sizeof<T>() === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(address)) : v128.load(address);
    let term = pair;
    if (at + 1 === count) {
      term = f64x2.replace_lane(pair, 1, 0);
      pair = f64x2.splat(f64x2.extract_lane(pair, 0));
    }
    // pmin and pmax keep their first operand when the second is NaN.
    low = f64x2.pmin(low, pair);
    high = f64x2.pmax(high, pair);
    nan = v128.or(nan, f64x2.ne(pair, pair));
    const next = f64x2.add(sum, term);
    const taken = f64x2.sub(next, sum);
    lost = f64x2.add(lost, f64x2.add(f64x2.sub(sum, f64x2.sub(next, taken)), f64x2.sub(term, taken)));
    sum = next;
  }
  const sums = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  const second = sums - f64x2.extract_lane(sum, 0);
  const rounding = f64x2.extract_lane(sum, 0) - (sums - second) + (f64x2.extract_lane(sum, 1) - second);
  const total = sums + (f64x2.extract_lane(lost, 0) + f64x2.extract_lane(lost, 1) + rounding);
  store<f64>(out, min(f64x2.extract_lane(low, 0), f64x2.extract_lane(low, 1)));
  store<f64>(out, max(f64x2.extract_lane(high, 0), f64x2.extract_lane(high, 1)), 8);
  store<f64>(out, isFinite(total) ? total : NaN, 16);
  store<f64>(out, v128.any_true(nan) ? 1 : 0, 24);
}

/** Writes four doubles for at least one value: minimum, maximum, sum, and 1 if there is a NaN. */
export function summarise(type: i32, values: usize, count: i32, out: usize): void {
  if (type === BOOL) summariseIntegers<u8>(values, count, out);
  else if (type === INT2) summariseIntegers<i16>(values, count, out);
  else if (type === INT4) summariseIntegers<i32>(values, count, out);
  else if (type === INT8) summariseIntegers<i64>(values, count, out);
  else if (type === FLOAT4) summariseFloats<f32>(values, count, out);
  else summariseFloats<f64>(values, count, out);
}

/** Writes back the values that a mapping missed. Each is a 16-bit cell number, then the cell's own bytes. */
export function patch(bytes: i32, misses: usize, count: i32, cells: usize): void {
  for (let at = misses, left = count; left > 0; at += 2 + bytes, left--) {
    if (bytes === 4) Cell.set<u32>(cells, load<u16>(at), load<u32>(at, 2));
    else Cell.set<u64>(cells, load<u16>(at), load<u64>(at, 2));
  }
}

/** Keeps the low half of each 64-bit key. */
export function narrow(keys: usize, count: i32, out: usize): void {
  for (let at = 0; at < count; at++) Cell.set<i32>(out, at, Cell.get<i32>(keys, at * 2));
}

/** Writes the lowest byte of every 64-bit key, then the next, and so on. */
export function toPlanes(keys: usize, count: i32, planes: i32, out: usize): void {
  for (let plane = 0; plane < planes; plane++) {
    for (let at = 0; at < count; at++) Cell.set<u8>(out, plane * count + at, Cell.get<u8>(keys + plane, at * 8));
  }
}

export function fromPlanes(bytes: usize, count: i32, planes: i32, keys: usize): void {
  for (let at = 0; at < count; at++) {
    let key = <i64>Cell.get<i8>(bytes, (planes - 1) * count + at);
    for (let plane = planes - 2; plane >= 0; plane--) key = (key << 8) | <i64>Cell.get<u8>(bytes, plane * count + at);
    Cell.set<i64>(keys, at, key);
  }
}

const RECENT_BITS = 12;
const recent = memory.data(4 << RECENT_BITS, 4);

/** About how many of the keys end a run of four that has occurred shortly before. */
export function countRepeats(keys: usize, count: i32): i32 {
  memory.fill(recent, 0, 4 << RECENT_BITS);
  let repeats = 0;
  let rolling: u64 = 1;
  for (let at = 0; at < count; at++) {
    // Four shifts push a key out.
    rolling = (rolling << 16) ^ ((Cell.get<u64>(keys, at) * 0x9e3779b97f4a7c15) >>> 48);
    const hash = <u32>((rolling * 0x9e3779b97f4a7c15) >>> 32);
    repeats += <i32>(Cell.get<u32>(recent, hash >>> (32 - RECENT_BITS)) === hash);
    Cell.set<u32>(recent, hash >>> (32 - RECENT_BITS), hash);
  }
  return repeats;
}
