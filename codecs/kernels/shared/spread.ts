import { Cell } from './types';

/** Moves `count` values to the cells whose bits are set. It works backwards, so `dense` may be `cells`. */
export function spread<T>(dense: usize, count: i32, mask: usize, length: i32, cells: usize): void {
  let left = count;
  for (let first = (length - 1) & ~63; first >= 0; first -= 64) {
    let word = load<u64>(mask + <usize>(first >>> 3));
    if (word === <u64>-1) {
      left -= 64;
      memory.copy(cells + <usize>first * sizeof<T>(), dense + <usize>left * sizeof<T>(), 64 * sizeof<T>());
      continue;
    }
    while (word !== 0) {
      const bit = 63 - clz(word);
      word ^= (<u64>1) << bit;
      Cell.set<T>(cells, first + <i32>bit, Cell.get<T>(dense, --left));
    }
  }
}

export function spreadBytes(bytes: i32, dense: usize, count: i32, mask: usize, length: i32, cells: usize): void {
  if (bytes === 1) spread<u8>(dense, count, mask, length, cells);
  else if (bytes === 2) spread<u16>(dense, count, mask, length, cells);
  else if (bytes === 4) spread<u32>(dense, count, mask, length, cells);
  else spread<u64>(dense, count, mask, length, cells);
}
