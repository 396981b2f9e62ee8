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
    if (sizeof<T>() === 2) return v128.load((word & 255) << 4, EIGHT_LANES);
    if (sizeof<T>() === 4) return v128.load((word & 15) << 4, FOUR_LANES);
    return Bits.halfOfFour(word, false);
  }

  /** Spreads the lowest two bits over lanes of 8 bytes, or with `second` the next two. */
  @inline static halfOfFour(word: u32, second: bool): v128 {
    return second ? v128.load((word & 15) << 5, WIDE_LANES + 16) : v128.load((word & 15) << 5, WIDE_LANES);
  }

  /** A byte of 0 or 1 for each of 8 bits. */
  @inline static bytes(bits: u32): u64 {
    return load<u64>(bits << 3, EIGHT_BYTES);
  }
}

const WIDE_LANES = memory.data(16 * 32, 16);
const FOUR_LANES = memory.data(16 * 16, 16);
const EIGHT_LANES = memory.data(256 * 16, 16);
const EIGHT_BYTES = memory.data(256 * 8, 16);
for (let bits = 0; bits < 256; bits++) {
  for (let lane = 0; lane < 8; lane++) {
    const set = (bits >> lane) & 1;
    if (bits < 16 && lane < 4) store<i64>(bits * 32 + lane * 8, -set, WIDE_LANES);
    if (bits < 16 && lane < 4) store<i32>(bits * 16 + lane * 4, -set, FOUR_LANES);
    store<i16>(bits * 16 + lane * 2, -set, EIGHT_LANES);
    store<u8>(bits * 8 + lane, set, EIGHT_BYTES);
  }
}
