import { Bits } from './shared/bits';

export function and(out: usize, a: usize, b: usize, cells: usize): void {
  for (let i: usize = 0; i << 3 < cells; i += 16) v128.store(out + i, v128.and(v128.load(a + i), v128.load(b + i)));
}

export function or(out: usize, a: usize, b: usize, cells: usize): void {
  for (let i: usize = 0; i << 3 < cells; i += 16) v128.store(out + i, v128.or(v128.load(a + i), v128.load(b + i)));
}

export function not(out: usize, a: usize, cells: usize): void {
  for (let i: usize = 0; i << 3 < cells; i += 16) v128.store(out + i, v128.not(v128.load(a + i)));
}

export function count(mask: usize, cells: usize): u32 {
  let total: u64 = 0;
  let bit: usize = 0;
  for (; bit + 64 <= cells; bit += 64) total += popcnt<u64>(load<u64>(mask + (bit >> 3)));
  return <u32>(total + popcnt<u64>(load<u64>(mask + (bit >> 3)) & (((<u64>1) << (<u64>(cells - bit))) - 1)));
}

/** 0 if no bit is set, 1 if all are, and otherwise 2. */
export function uniformity(mask: usize, cells: usize): i32 {
  const first = <i32>(load<u8>(mask) & 1);
  const expected = -(<i64>first);
  let bit: usize = 0;
  for (; bit + 64 <= cells; bit += 64) if (load<i64>(mask + (bit >> 3)) !== expected) return 2;
  return ((load<i64>(mask + (bit >> 3)) ^ expected) & (((<i64>1) << (<i64>(cells - bit))) - 1)) !== 0 ? 2 : first;
}

export function pack(out: usize, bools: usize, cells: usize): void {
  for (let i: usize = 0; i < cells; i += 16) {
    store<u16>(out + (i >> 3), i8x16.bitmask(i8x16.ne(v128.load(bools + i), i8x16.splat(0))));
  }
}

export function unpack(out: usize, mask: usize, cells: usize): void {
  for (let i: usize = 0; i < cells; i += 16) {
    v128.store(out + i, v128.and(Bits.lanes<u8>(load<u16>(mask + (i >> 3))), i8x16.splat(1)));
  }
}

/** Lists the cells whose bit is set, and returns how many there are. */
export function list(out: usize, mask: usize, cells: usize): u32 {
  let found: u32 = 0;
  for (let i: usize = 0; i < cells; i += 32) {
    for (let word = Bits.word(mask, i, cells - i); word !== 0; word &= word - 1) {
      store<u32>(out + (found++ << 2), <u32>i + ctz(word));
    }
  }
  return found;
}

export function mix(hash: u32, value: u32): u32 {
  let x = (((<u64>hash) << 32) | <u64>value) + 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return <u32>((x ^ (x >> 31)) >> 32);
}

/** Sets the bits of one row whose position, less its lowest `shift` bits, hashes below the threshold. */
export function sample(out: usize, bit: usize, hash: u32, start: u32, length: u32, shift: u32, threshold: f64): void {
  for (let i: u32 = 0; i < length; i++) Bits.put(out, bit + i, <f64>mix(hash, (start + i) >> shift) < threshold);
}
