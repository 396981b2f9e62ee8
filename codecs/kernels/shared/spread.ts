import { Cell } from './types';

// For each 8 bits of a mask, and for each 4: a shuffle that moves so many lanes of 2 bytes, or of 4, to the set bits.
const BY_EIGHT = memory.data(256 * 16, 16);
const BY_FOUR = memory.data(16 * 16, 16);
for (let bits = 0; bits < 256; bits++) {
  for (let lane = 0, taken = 0; lane < 8; lane++) {
    const set = (bits >>> lane) & 1;
    store<u16>(BY_EIGHT + bits * 16 + lane * 2, set ? 0x0100 + 0x0202 * taken : -1);
    if (bits < 16 && lane < 4) store<u32>(BY_FOUR + bits * 16 + lane * 4, set ? 0x03020100 + 0x04040404 * taken : -1);
    taken += set;
  }
}

class Lanes {
  /** Fills one vector of cells from the values that end at `end`, and gives where those begin. */
  @inline static spread<T>(end: usize, bits: u32, cells: usize): usize {
    const start = end - popcnt(bits) * sizeof<T>();
    v128.store(
      cells,
      i8x16.swizzle(v128.load(start), v128.load((sizeof<T>() === 2 ? BY_EIGHT : BY_FOUR) + (bits << 4))),
    );
    return start;
  }
}

/**
 * Moves `count` values to the cells whose bits are set. It works backwards, so `dense` may be `cells`. Other cells may
 * become 0, up to the next multiple of 16.
 */
export function spread<T>(dense: usize, count: i32, mask: usize, length: i32, cells: usize): void {
  let end = dense + <usize>count * sizeof<T>();
  for (let first = (length - 1) & ~15; first >= 0; first -= 16) {
    let word = <u32>load<u16>(mask + <usize>(first >>> 3));
    const at = cells + <usize>first * sizeof<T>();
    if (sizeof<T>() === 2) {
      end = Lanes.spread<T>(Lanes.spread<T>(end, word >>> 8, at + 16), word & 255, at);
    } else if (sizeof<T>() === 4) {
      end = Lanes.spread<T>(Lanes.spread<T>(end, word >>> 12, at + 48), (word >>> 8) & 15, at + 32);
      end = Lanes.spread<T>(Lanes.spread<T>(end, (word >>> 4) & 15, at + 16), word & 15, at);
    } else {
      while (word !== 0) {
        const bit = 31 - clz(word);
        word ^= 1 << bit;
        end -= sizeof<T>();
        Cell.set<T>(at, bit, load<T>(end));
      }
    }
  }
}

export function spreadBytes(bytes: i32, dense: usize, count: i32, mask: usize, length: i32, cells: usize): void {
  if (bytes === 1) spread<u8>(dense, count, mask, length, cells);
  else if (bytes === 2) spread<u16>(dense, count, mask, length, cells);
  else if (bytes === 4) spread<u32>(dense, count, mask, length, cells);
  else spread<u64>(dense, count, mask, length, cells);
}
