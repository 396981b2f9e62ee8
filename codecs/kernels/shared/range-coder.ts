// A binary arithmetic coder that adapts. A state is a word: the chance of a 1 in its top 22 bits, and in its low 10
// how often it has been used, which slows its changes. The same calls encode and decode, so the two cannot differ.
export const EVEN: u32 = 1 << 31;
const SLOWEST: u32 = 255;

const RATES = memory.data((SLOWEST + 1) * 4, 4);
for (let uses: u32 = 0; uses <= SLOWEST; uses++) store<i32>(RATES + uses * 4, 131072 / (2 * uses + 3));

let low: u32 = 0;
let high: u32 = 0;
let window: u32 = 0;
let cursor: usize = 0;

export class RangeCoder {
  static open(address: usize, decoding: bool): void {
    low = 0;
    high = u32.MAX_VALUE;
    cursor = decoding ? address + 4 : address;
    if (decoding) window = bswap<u32>(load<u32>(address));
  }

  /** Gives the address after the last byte. */
  static close(): usize {
    store<u32>(cursor, bswap<u32>(low));
    return cursor + 4;
  }

  /** Writes `bit`, or ignores it and reads one. */
  @inline static bit(decoding: bool, state: usize, bit: bool): bool {
    const word = load<u32>(state);
    const middle = low + <u32>((<u64>(high - low) * <u64>((word >>> 16) | 1)) >>> 16);
    const one = decoding ? window <= middle : bit;
    high = select<u32>(middle, high, one);
    low = select<u32>(low, middle + 1, one);
    const uses = word & 1023;
    const distance = <i64>(select<i32>(0x3fffff, 0, one) - <i32>(word >>> 10));
    const change = <i32>((distance * <i64>load<i32>(RATES + uses * 4)) >> 16);
    store<u32>(state, word + <u32>(change << 10) + <u32>(uses < SLOWEST));
    while (((low ^ high) & 0xff000000) === 0) {
      if (decoding) window = (window << 8) | <u32>load<u8>(cursor);
      else store<u8>(cursor, high >>> 24);
      cursor++;
      low <<= 8;
      high = (high << 8) | 255;
    }
    return one;
  }
}
