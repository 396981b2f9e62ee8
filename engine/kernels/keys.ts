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

/** The place last found for each hash of a key. A guess is checked, so it may be left from another list. */
const GUESSES = memory.data(4 << 14, 16);

/** The index of each key in `mask` among `count` ascending ones. */
export function places(out: usize, keys: usize, mask: usize, n: usize, sorted: usize, count: u32): void {
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const cell = i + ctz(word);
      const key = load<i64>(keys + (cell << 3));
      const guess = GUESSES + ((<usize>(((<u64>key ^ (<u64>key >> 29)) * 0x9e3779b97f4a7c15) >> 50)) << 2);
      let place = load<u32>(guess);
      if (place >= count || load<i64>(sorted + (place << 3)) !== key) {
        place = 0;
        for (let size = count; size > 1; size -= size >> 1) {
          place += (size >> 1) & -(<i32>(load<i64>(sorted + ((place + (size >> 1)) << 3)) <= key));
        }
        store<u32>(guess, place);
      }
      store<u32>(out + (cell << 2), place);
    }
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
  for (let i: usize = 0; i < n; i += 32) {
    let fresh: u32 = 0;
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      const cell = i + ctz(word);
      const tag = slots === 0 ? 1 : load<i32>(slots + (cell << 2)) + 1;
      const key = load<i64>(keys + (cell << 3));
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

/** A cell in `mask` whose key has this rank among them. `scratch` has room for their keys. */
export function cellOfRank(keys: usize, mask: usize, n: usize, rank: i32, scratch: usize): usize {
  let count: usize = 0;
  for (let i: usize = 0; i < n; i += 32) {
    for (let word = Bits.word(mask, i, n - i); word !== 0; word &= word - 1) {
      store<i64>(scratch + (count++ << 3), load<i64>(keys + ((i + ctz(word)) << 3)));
    }
  }
  const key = selectRank(scratch, <i32>count, rank);
  let cell: usize = 0;
  while (load<i64>(keys + (cell << 3)) !== key || !Bits.get(mask, cell)) cell++;
  return cell;
}
