// Finds the key of one rank in each slot, and the key after it, in bounded memory. Each slot has a bracket of keys
// that holds its rank. Histograms narrow the brackets until the keys within them are few enough to collect.
import { Bits } from './shared/bits';
import { selectRank } from './shared/select';

@unmanaged
class Bracket {
  count: i64 = 0;
  low: i64 = 0;
  high: i64 = 0;
  /** How many keys lie from `low` to `high`, and the wanted one's rank among them. */
  inside: i64 = 0;
  rank: i64 = 0;
  /** The lowest key above `high`. */
  next: i64 = 0;
  /** While narrowing, log2 of a bucket's width. While collecting, where the next key goes. */
  cursor: i64 = 0;

  @inline static of(brackets: usize, slot: i32): Bracket {
    return changetype<Bracket>(brackets + ((<usize>slot) << 6));
  }
}

enum Pass {
  MEASURE,
  COUNT,
  COLLECT,
}

/** One tile of a pass. `kept` is the histograms, of `buckets` int8 a slot, or the collected keys. */
export function visit(
  pass: Pass,
  keys: usize,
  slots: usize,
  mask: usize,
  n: usize,
  brackets: usize,
  kept: usize,
  buckets: i32,
): void {
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const cell = i + ctz(word);
      const slot = load<i32>(slots + (cell << 2));
      if (slot < 0) continue;
      const bracket = Bracket.of(brackets, slot);
      const key = load<i64>(keys + (cell << 3));
      if (pass === Pass.MEASURE) {
        if (bracket.count === 0 || key < bracket.low) bracket.low = key;
        if (bracket.count === 0 || key > bracket.high) bracket.high = key;
        bracket.count++;
      } else if (<u64>(key - bracket.low) > <u64>(bracket.high - bracket.low)) {
        if (key < bracket.next && key > bracket.high) bracket.next = key;
      } else if (pass === Pass.COUNT) {
        const at = kept + ((<usize>(slot * buckets + <i32>(<u64>(key - bracket.low) >> <u64>bracket.cursor))) << 3);
        store<i64>(at, load<i64>(at) + 1);
      } else if (bracket.low !== bracket.high) {
        store<i64>(kept + ((<usize>bracket.cursor) << 3), key);
        bracket.cursor += 1;
      }
    }
  }
}

/** After the first pass: chooses each slot's rank as PostgreSQL does. */
export function aim(brackets: usize, slots: i32, fraction: f64, continuous: bool): void {
  for (let slot = 0; slot < slots; slot++) {
    const bracket = Bracket.of(brackets, slot);
    const count = <f64>bracket.count;
    bracket.inside = bracket.count;
    bracket.rank = <i64>max(0, continuous ? floor(fraction * (count - 1)) : ceil(fraction * count) - 1);
  }
}

/** Readies the brackets for a pass, and returns how many keys there are to collect. */
export function begin(pass: Pass, brackets: usize, slots: i32, buckets: i32): f64 {
  let total: i64 = 0;
  for (let slot = 0; slot < slots; slot++) {
    const bracket = Bracket.of(brackets, slot);
    bracket.next = i64.MAX_VALUE;
    bracket.cursor = pass === Pass.COLLECT ? total : max<i64>(0, 64 - clz(bracket.high - bracket.low) - ctz(buckets));
    if (bracket.low !== bracket.high) total += bracket.inside;
  }
  return <f64>total;
}

export function narrow(brackets: usize, slots: i32, histograms: usize, buckets: i32): void {
  for (let slot = 0; slot < slots; slot++) {
    const bracket = Bracket.of(brackets, slot);
    if (bracket.count === 0) continue;
    for (let bucket = 0; bucket < buckets; bucket++) {
      bracket.inside = load<i64>(histograms + ((<usize>(slot * buckets + bucket)) << 3));
      if (bracket.rank < bracket.inside) {
        bracket.low += (<i64>bucket) << bracket.cursor;
        bracket.high = bracket.low + <i64>min<u64>(bracket.high - bracket.low, ((<u64>1) << (<u64>bracket.cursor)) - 1);
        break;
      }
      bracket.rank -= bracket.inside;
    }
  }
}

function valueBits(key: i64, float: bool): i64 {
  return float && key < 0 ? key ^ i64.MAX_VALUE : key;
}

/** Writes each slot's percentile as a float8 or an int8, and sets its bit if it has one. */
export function finish(
  out: usize,
  valid: usize,
  brackets: usize,
  slots: i32,
  kept: usize,
  fraction: f64,
  continuous: bool,
  float: bool,
  flip: i32,
): void {
  for (let slot = 0; slot < slots; slot++) {
    const bracket = Bracket.of(brackets, slot);
    let key = bracket.low;
    let next = bracket.next;
    if (bracket.low !== bracket.high) {
      const keys = kept + ((<usize>(bracket.cursor - bracket.inside)) << 3);
      key = selectRank(keys, <i32>bracket.inside, <i32>bracket.rank);
      for (let i = bracket.rank + 1; i < bracket.inside; i++) next = min(next, load<i64>(keys + ((<usize>i) << 3)));
    } else if (bracket.rank + 1 < bracket.inside) next = key;
    let bits = valueBits(key ^ <i64>flip, float);
    const place = fraction * <f64>(bracket.count - 1);
    if (continuous && place !== floor(place)) {
      const first = reinterpret<f64>(bits);
      const second = reinterpret<f64>(valueBits(next ^ <i64>flip, true));
      bits = reinterpret<i64>(first + (place - floor(place)) * (second - first));
    }
    store<i64>(out + ((<usize>slot) << 3), bits);
    Bits.put(valid, slot, bracket.count > 0);
  }
}
