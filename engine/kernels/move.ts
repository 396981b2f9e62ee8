// Copies that write only the cells they are given. A width is a cell's bytes, or 0 for the bits of a mask.
// Offsets and strides count cells.
import { Bits } from './shared/bits';

function copyBits(to: usize, toBit: usize, from: usize, fromBit: usize, step: isize, length: usize): void {
  if (step !== 0 && step !== 1) {
    for (let i: usize = 0; i < length; i++) Bits.put(to, toBit + i, Bits.get(from, fromBit + i * step));
    return;
  }
  const repeated = -(<i32>Bits.get(from, fromBit));
  let i: usize = 0;
  if (((toBit | fromBit) & 7) === 0) {
    const repeats = step === 0 || from === 0;
    for (; i + 128 <= length; i += 128) {
      v128.store(to + ((toBit + i) >> 3), repeats ? i32x4.splat(repeated) : v128.load(from + ((fromBit + i) >> 3)));
    }
  }
  for (; i < length; i += 32) {
    const kept = Bits.word(0, 0, length - i);
    const word = (step === 0 ? <u32>repeated : Bits.word(from, fromBit + i, 32)) & kept;
    const at = to + ((toBit + i) >> 3);
    const shift = <u64>((toBit + i) & 7);
    if (shift === 0 && length - i >= 32) store<u32>(at, word);
    else store<u64>(at, (load<u64>(at) & ~((<u64>kept) << shift)) | ((<u64>word) << shift));
  }
}

class Cells {
  @inline static row<T>(to: usize, from: usize, step: isize, length: usize): void {
    const bytes = length * sizeof<T>();
    if (bytes < 16 || (step !== 0 && step !== 1)) {
      for (let i: usize = 0; i < bytes; i += sizeof<T>()) store<T>(to + i, load<T>(from + i * step));
    } else if (step === 0) {
      const repeated = v128.load_splat<T>(from);
      for (let i: usize = 0; i + 16 < bytes; i += 16) v128.store(to + i, repeated);
      v128.store(to + bytes - 16, repeated);
    } else if (bytes > 1024) {
      memory.copy(to, from, bytes);
    } else {
      for (let i: usize = 0; i + 16 < bytes; i += 16) v128.store(to + i, v128.load(from + i));
      v128.store(to + bytes - 16, v128.load(from + bytes - 16));
    }
  }

  @inline static pairs<T>(to: usize, from: usize, pairs: usize, count: usize): void {
    for (let at = pairs; at < pairs + (count << 3); at += 8) {
      store<T>(to + load<u32>(at) * sizeof<T>(), load<T>(from + load<u32>(at, 4) * sizeof<T>()));
    }
  }

  @inline static entries<T>(to: usize, from: usize, indexes: usize, limit: u32, count: usize): void {
    for (let i: usize = 0; i < count; i++) {
      const index = load<u32>(indexes + (i << 2));
      store<T>(to + i * sizeof<T>(), load<T>(from + <usize>(index < limit ? index : <u32>0) * sizeof<T>()));
    }
  }

  @inline static blend<T>(out: usize, mask: usize, a: usize, aWrap: usize, b: usize, bWrap: usize, n: usize): void {
    for (let i: usize = 0; i < n; i += 32) {
      let word = load<u32>(mask + (i >> 3));
      for (let at = i * sizeof<T>(); at < (i + 32) * sizeof<T>(); at += 16) {
        const lanes = Bits.lanes<T>(word);
        v128.store(out + at, v128.bitselect(v128.load(a + (at & aWrap)), v128.load(b + (at & bWrap)), lanes));
        word >>= 16 / sizeof<T>();
      }
    }
  }
}

/** Copies rows that are contiguous at the destination. In the source a row's cells are `step` apart. */
export function copyRows(
  width: usize,
  to: usize,
  toOffset: usize,
  toStride: isize,
  from: usize,
  fromOffset: usize,
  fromStride: isize,
  step: isize,
  rows: usize,
  length: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const target = toOffset + row * toStride;
    const source = fromOffset + row * fromStride;
    if (width === 8) Cells.row<u64>(to + (target << 3), from + (source << 3), step, length);
    else if (width === 4) Cells.row<u32>(to + (target << 2), from + (source << 2), step, length);
    else if (width === 2) Cells.row<u16>(to + (target << 1), from + (source << 1), step, length);
    else if (width === 1) Cells.row<u8>(to + target, from + source, step, length);
    else copyBits(to, target, from, source, step, length);
  }
}

/**
 * Both tables hold pairs of a destination offset and a source offset. A cell moves for each row and column. If
 * `contiguous`, both offsets of the columns rise by one.
 */
export function movePairs(
  width: usize,
  to: usize,
  from: usize,
  rowPairs: usize,
  rows: usize,
  columnPairs: usize,
  columns: usize,
  contiguous: bool,
): void {
  for (let row = rowPairs; row < rowPairs + (rows << 3); row += 8) {
    const target = <usize>load<u32>(row);
    const source = <usize>load<u32>(row, 4);
    if (contiguous) {
      copyRows(
        width,
        to,
        target + load<u32>(columnPairs),
        0,
        from,
        source + load<u32>(columnPairs, 4),
        0,
        1,
        1,
        columns,
      );
    } else if (width === 8) Cells.pairs<u64>(to + (target << 3), from + (source << 3), columnPairs, columns);
    else if (width === 4) Cells.pairs<u32>(to + (target << 2), from + (source << 2), columnPairs, columns);
    else if (width === 2) Cells.pairs<u16>(to + (target << 1), from + (source << 1), columnPairs, columns);
    else if (width === 1) Cells.pairs<u8>(to + target, from + source, columnPairs, columns);
    else {
      for (let at = columnPairs; at < columnPairs + (columns << 3); at += 8) {
        Bits.put(to, target + load<u32>(at), Bits.get(from, source + load<u32>(at, 4)));
      }
    }
  }
}

/** An index of `limit` or more, as a null cell may hold, gives the first entry. */
export function gather(width: usize, to: usize, from: usize, indexes: usize, limit: u32, count: usize): void {
  if (width === 8) Cells.entries<u64>(to, from, indexes, limit, count);
  else if (width === 4) Cells.entries<u32>(to, from, indexes, limit, count);
  else if (width === 2) Cells.entries<u16>(to, from, indexes, limit, count);
  else if (width === 1) Cells.entries<u8>(to, from, indexes, limit, count);
  else {
    for (let i: usize = 0; i < count; i++) {
      const index = load<u32>(indexes + (i << 2));
      Bits.put(to, i, index < limit && Bits.get(from, index));
    }
  }
}

/** Takes `a` where the mask is set and `b` elsewhere. A wrap is 0 for a constant and all ones for a vector. */
export function blend(
  width: usize,
  out: usize,
  mask: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
): void {
  if (width === 8) Cells.blend<u64>(out, mask, a, aWrap, b, bWrap, n);
  else if (width === 4) Cells.blend<u32>(out, mask, a, aWrap, b, bWrap, n);
  else if (width === 2) Cells.blend<u16>(out, mask, a, aWrap, b, bWrap, n);
  else Cells.blend<u8>(out, mask, a, aWrap, b, bWrap, n);
}
