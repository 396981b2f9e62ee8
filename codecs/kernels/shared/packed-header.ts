// The bits of a packed block's first byte. packed.ts has the first three too.
export const LEFT = 1;
export const UP = 2;
/** The values follow one another with no regard to the nulls between them. */
export const COMPACT = 4;
export const CONSTANT = 8;
/** The keys differ only above some low bits, as where each level of a file was packed on its own. */
export const SHIFTED = 64;

/** Where `Header.read` goes on. */
let cursor: usize = 0;

export class Header {
  /** Seven bits a byte. Gives the address after. */
  static write(out: usize, value: u64): usize {
    let at = out;
    let rest = value;
    for (; rest >= 128; rest >>>= 7) store<u8>(at++, <u8>rest | 128);
    store<u8>(at, <u8>rest);
    return at + 1;
  }

  @inline static seek(address: usize): void {
    cursor = address;
  }

  @inline static position(): usize {
    return cursor;
  }

  static read(): u64 {
    let value: u64 = 0;
    for (let shift: u64 = 0; shift < 70; shift += 7) {
      const byte = load<u8>(cursor++);
      value |= (<u64>(byte & 127)) << shift;
      if (byte < 128) break;
    }
    return value;
  }

  @inline static readSigned(): i64 {
    const folded = Header.read();
    return <i64>(folded >>> 1) ^ -(<i64>(folded & 1));
  }

  @inline static width(code: i32, bias: i32, widest: i32): i32 {
    return code === 0 ? 0 : code === 15 ? widest : code + bias;
  }

  /** The first row has nothing above it, so it is predicted from the left, in whole groups. */
  @inline static leftUntil(mode: i32, stride: i32, length: i32): i32 {
    return mode & LEFT ? length : mode & UP ? min(length, (stride + 15) & ~15) : 0;
  }
}
