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
