/** Masks, where address 0 stands for all bits set. */
export class Bits {
  @inline static get(mask: usize, bit: usize): bool {
    return mask === 0 || ((load<u8>(mask + (bit >> 3)) >> <u8>(bit & 7)) & 1) !== 0;
  }

  @inline static put(mask: usize, bit: usize, value: bool): void {
    const at = mask + (bit >> 3);
    const place = <u32>(bit & 7);
    store<u8>(at, (<u32>load<u8>(at) & ~(1 << place)) | ((<u32>value) << place));
  }

  /** The next 32 bits from any bit, of which no more than `left` are kept. */
  @inline static word(mask: usize, bit: usize, left: usize): u32 {
    const word = mask === 0 ? <u32>-1 : <u32>(load<u64>(mask + (bit >> 3)) >> <u64>(bit & 7));
    return left < 32 ? word & (((<u32>1) << (<u32>left)) - 1) : word;
  }

  /** Spreads the lowest bits of a word over the lanes of a vector of T. */
  @inline static lanes<T>(word: u32): v128 {
    if (sizeof<T>() === 1) {
      const own = i64x2.splat(0x8040201008040201);
      const bytes = i8x16.swizzle(i32x4.splat(word), i64x2(0, 0x0101010101010101));
      return i8x16.eq(v128.and(bytes, own), own);
    }
    if (sizeof<T>() === 2) {
      const own = i16x8(1, 2, 4, 8, 16, 32, 64, 128);
      return i16x8.eq(v128.and(i16x8.splat(<i16>word), own), own);
    }
    if (sizeof<T>() === 4) return v128.load(FOUR_LANES + ((word & 15) << 4));
    return v128.load(TWO_LANES + ((word & 3) << 4));
  }
}

const TWO_LANES = memory.data<i64>([0, 0, -1, 0, 0, -1, -1, -1], 16);
const FOUR_LANES = memory.data<i32>(
  [
    0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 0, -1, -1, 0, 0, 0, 0, -1, 0, -1, 0, -1, 0, 0, -1, -1, 0, -1, -1, -1, 0, 0, 0, 0,
    -1, -1, 0, 0, -1, 0, -1, 0, -1, -1, -1, 0, -1, 0, 0, -1, -1, -1, 0, -1, -1, 0, -1, -1, -1, -1, -1, -1, -1,
  ],
  16,
);
