// SQL's frames count rows, so the cells that exist are first packed side by side along the axis. A line is the cells
// that differ only in their position on it; each has a cursor, the next packed position to fill.
import { Bits } from './shared/bits';

/**
 * Gives each cell that exists its place in the packed tile, and the others -1, walking along the axis by `step`.
 * A line takes no more cells once its cursor is at its stop. Returns whether any line still has room.
 */
export function assignSlots(
  exists: usize,
  outer: i32,
  length: i32,
  inner: i32,
  step: i32,
  cursors: usize,
  stops: usize,
  packedLength: i32,
  slots: usize,
): bool {
  for (let o = 0; o < outer; o++) {
    for (let n = 0; n < length; n++) {
      const first = (o * length + (step > 0 ? n : length - 1 - n)) * inner;
      for (let i = 0; i < inner; i++) {
        const line = (o * inner + i) << 2;
        const cursor = load<i32>(cursors + line);
        const taken = i32(Bits.get(exists, first + i)) & i32(cursor !== load<i32>(stops + line));
        store<i32>(slots + ((first + i) << 2), select((o * packedLength + cursor) * inner + i, -1, taken));
        store<i32>(cursors + line, cursor + step * taken);
      }
    }
  }
  for (let line = 0; line < (outer * inner) << 2; line += 4) {
    if (load<i32>(cursors + line) !== load<i32>(stops + line)) return true;
  }
  return false;
}

class Cell {
  @inline static copy(bytes: i32, out: usize, to: i32, values: usize, from: i32): void {
    if (bytes === 4) store<u32>(out + (to << 2), load<u32>(values + (from << 2)));
    else if (bytes === 8) store<u64>(out + (to << 3), load<u64>(values + (from << 3)));
    else if (bytes === 2) store<u16>(out + (to << 1), load<u16>(values + (from << 1)));
    else if (bytes === 1) store<u8>(out + to, load<u8>(values + from));
  }
}

/** Moves cells to their slots. With 0 `bytes` only the bits move. */
export function scatter(
  bytes: i32,
  values: usize,
  valid: usize,
  slots: usize,
  cells: i32,
  out: usize,
  outValid: usize,
): void {
  for (let cell = 0; cell < cells; cell++) {
    const slot = load<i32>(slots + (cell << 2));
    if (slot < 0) continue;
    Cell.copy(bytes, out, slot, values, cell);
    Bits.put(outValid, slot, Bits.get(valid, cell));
  }
}

/** Fetches for each cell the one `shift` past its slot, or its own fallback where `filled` has none there. */
export function gather(
  bytes: i32,
  values: usize,
  valid: usize,
  filled: usize,
  slots: usize,
  shift: i32,
  fallback: usize,
  fallbackValid: usize,
  cells: i32,
  out: usize,
  outValid: usize,
): void {
  let word: u64 = 0;
  for (let cell = 0; cell < cells; cell++) {
    const slot = load<i32>(slots + (cell << 2));
    if ((cell & 63) === 0) word = 0;
    if (slot >= 0 && Bits.get(filled, slot + shift)) {
      Cell.copy(bytes, out, cell, values, slot + shift);
      word |= u64(Bits.get(valid, slot + shift)) << cell;
    } else if (fallback !== 0) {
      Cell.copy(bytes, out, cell, fallback, cell);
      word |= u64(Bits.get(fallbackValid, cell)) << cell;
    }
    store<u64>(outValid + ((cell >> 6) << 3), word);
  }
}
