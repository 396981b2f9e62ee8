// Byte-level steps of the formats' own compression.

/** Interleaves `planes` runs of `count` bytes, so that each item gets its bytes back. */
export function unshuffle(from: usize, count: usize, planes: usize, to: usize): void {
  if (planes === 2) {
    for (let i: usize = 0; i < count; i += 16) {
      const a = v128.load(from + i);
      const b = v128.load(from + count + i);
      v128.store(to + i * 2, lowBytes(a, b));
      v128.store(to + i * 2, highBytes(a, b), 16);
    }
  } else if (planes === 4) {
    for (let i: usize = 0; i < count; i += 16) {
      const a = v128.load(from + i);
      const b = v128.load(from + count + i);
      const c = v128.load(from + count * 2 + i);
      const d = v128.load(from + count * 3 + i);
      storePairs(to + i * 4, lowBytes(a, b), lowBytes(c, d));
      storePairs(to + i * 4 + 32, highBytes(a, b), highBytes(c, d));
    }
  } else {
    for (let i: usize = 0; i < count; i++) {
      for (let plane: usize = 0; plane < planes; plane++) {
        store<u8>(to + i * planes + plane, load<u8>(from + plane * count + i));
      }
    }
  }
}

function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function storePairs(to: usize, a: v128, b: v128): void {
  v128.store(to, v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(to, v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15), 16);
}

const CLEAR = 256;
const END = 257;

/**
 * TIFF's LZW. Every string of the table already lies in the output, so `table` (4,096 pairs of 32 bits) holds only
 * where and how long. Gives the bytes written, or -1 for a code that cannot occur.
 */
export function unlzw(from: usize, length: usize, to: usize, most: usize, table: usize): i32 {
  let bits: u32 = 0;
  let held = 0;
  let read: usize = 0;
  let written: usize = 0;
  let next = END + 1;
  let previousLength: usize = 0;
  while (written < most) {
    const width = next < 511 ? 9 : next < 1023 ? 10 : next < 2047 ? 11 : 12;
    for (; held < width && read < length; held += 8) bits = (bits << 8) | load<u8>(from + read++);
    if (held < width) break;
    held -= width;
    const code = i32(bits >> held) & ((1 << width) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      next = END + 1;
      previousLength = 0;
      continue;
    }
    if (previousLength > 0 && next < 4096) {
      store<u32>(table + next * 8, written - previousLength);
      store<u32>(table + next * 8, previousLength + 1, 4);
      next++;
    }
    if (code >= next) return -1;
    previousLength = code < CLEAR ? 1 : min<usize>(load<u32>(table + code * 8, 4), most - written);
    if (code < CLEAR) store<u8>(to + written, code);
    else {
      const start = to + load<u32>(table + code * 8);
      for (let i: usize = 0; i < previousLength; i++) store<u8>(to + written + i, load<u8>(start + i));
    }
    written += previousLength;
  }
  return i32(written);
}
