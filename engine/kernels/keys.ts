// A key is an int8 that sorts as its value does in PostgreSQL: -0 equals 0, and all NaNs are one value, the highest.
import { Bits } from './shared/bits';
import { selectRank } from './shared/select';

/** `flip` is all ones for a descending order. */
export function toKeys(out: usize, from: usize, n: usize, float: bool, flip: i32): void {
  const flipped = i32x4.splat(flip);
  for (let at: usize = 0; at < n << 3; at += 16) {
    let x = v128.load(from + at);
    if (float) {
      x = v128.bitselect(f64x2.add(x, f64x2.splat(0)), i64x2.splat(0x7ff8000000000000), f64x2.eq(x, x));
      x = v128.xor(x, i64x2.shr_u(f64x2.lt(x, f64x2.splat(0)), 1));
    }
    v128.store(out + at, v128.xor(x, flipped));
  }
}

/** The index of each key among `count` ascending ones. */
export function places(out: usize, keys: usize, n: usize, sorted: usize, count: u32): void {
  let place: u32 = 0;
  for (let i: usize = 0; i < n; i++) {
    const key = load<i64>(keys + (i << 3));
    if (load<i64>(sorted + (place << 3)) !== key) {
      place = 0;
      for (let size = count; size > 1; ) {
        const half = size >> 1;
        place += half & -(<i32>(load<i64>(sorted + ((place + half) << 3)) <= key));
        size -= half;
      }
    }
    store<u32>(out + (i << 2), place);
  }
}

/**
 * Adds each cell's slot and key to a hash set of 16-byte entries, and sets the bit of the cells that were new. Only
 * hashes in one of `parts` classes are taken. Returns how many were new, or -1 for more than `room`.
 */
export function firstSeen(
  out: usize,
  keys: usize,
  slots: usize,
  mask: usize,
  n: usize,
  table: usize,
  capacity: u32,
  room: i32,
  part: u32,
  parts: u32,
): i32 {
  let added = 0;
  let lastTag = 0;
  let lastKey: i64 = 0;
  for (let i: usize = 0; i < n; i += 32) {
    let fresh: u32 = 0;
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const cell = i + ctz(word);
      const tag = slots === 0 ? 1 : load<i32>(slots + (cell << 2)) + 1;
      const key = load<i64>(keys + (cell << 3));
      if (tag === lastTag && key === lastKey) continue;
      lastTag = tag;
      lastKey = key;
      let hash = (<u64>key ^ (<u64>key >> 32) ^ ((<u64>tag) << 40)) * 0x9e3779b97f4a7c15;
      hash = (hash ^ (hash >> 29)) * 0xbf58476d1ce4e5b9;
      if (tag <= 0 || (<u32>(hash >> 16) & (parts - 1)) !== part) continue;
      for (let index = <u32>(hash >> 40); ; index++) {
        const entry = table + ((<usize>(index & (capacity - 1))) << 4);
        const held = load<i32>(entry, 8);
        if (held === tag && load<i64>(entry) === key) break;
        if (held !== 0) continue;
        if (++added > room) return -1;
        store<i64>(entry, key);
        store<i32>(entry, tag, 8);
        fresh |= word & -word;
        break;
      }
    }
    store<u32>(out + (i >> 3), fresh);
  }
  return added;
}

/**
 * Lists the cells with the `most` lowest keys that are not above `limit`, and with `ties` all that equal the last of
 * them. `scratch` has room for n keys. Returns how many it listed.
 */
export function lowest(
  out: usize,
  keys: usize,
  mask: usize,
  n: usize,
  limit: i64,
  most: i32,
  ties: bool,
  scratch: usize,
): i32 {
  let count = 0;
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const cell = i + ctz(word);
      const key = load<i64>(keys + (cell << 3));
      store<u32>(out + ((<usize>count) << 2), <u32>cell);
      store<i64>(scratch + ((<usize>count) << 3), key);
      count += <i32>(key <= limit);
    }
  }
  if (count <= most) return count;
  const last = selectRank(scratch, count, most - 1);
  let spare = ties ? count : 0;
  for (let i = 0; i < most; i++) spare += <i32>(load<i64>(scratch + ((<usize>i) << 3)) === last);
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const cell = load<u32>(out + ((<usize>i) << 2));
    const key = load<i64>(keys + ((<usize>cell) << 3));
    if (key < last || (key === last && spare-- > 0)) store<u32>(out + <usize>(kept++ << 2), cell);
  }
  return kept;
}
