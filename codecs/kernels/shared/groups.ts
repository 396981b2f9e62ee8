// A group is 16 integers of one width. Their low bytes come first, in planes of 16 bytes. The 1 to 8 bits that are
// left of each follow, packed lowest bit first, so that a group of width w takes 2w bytes.

// For each width up to 24, a row of vectors and numbers, so that unpacking takes no branch that depends on the width.
const ROW: usize = 7;
/** Gives each 16-bit lane the two bytes that hold its top bits. */
const SHUFFLE: usize = 0;
/** Multiplies the lane's own bits up to its top. For no bits it is zero. */
const LIFT: usize = 16;
/** In the low 16 bits of a result: what multiplies the top bits into place, and which bits come from planes. */
const TOP_FACTOR: usize = 32;
const FROM_PLANES: usize = 48;
/** Bytes: the shift that brings the lifted bits down, where each half's top bits start, and the shift to bit 16. */
const DROP: usize = 64;
const FIRST_TOPS: usize = 65;
const SECOND_TOPS: usize = 66;
const TO_HIGH: usize = 67;
export const WIDEST_IN_TABLE = 24;
const TABLES = memory.data(25 << 7, 64);
for (let width = 1; width <= WIDEST_IN_TABLE; width++) {
  const row = TABLES + ((<usize>width) << ROW);
  const planes = (width - 1) >>> 3;
  const bits = width - planes * 8;
  for (let lane = 0; lane < 8; lane++) {
    const byte = (lane * bits) >>> 3;
    const lift: i32 = 1 << (16 - bits - ((lane * bits) & 7));
    const factor: i32 = 1 << (8 * planes);
    store<u16>(row + lane * 2, byte | ((byte + 1) << 8), SHUFFLE);
    store<u16>(row + lane * 2, lift, LIFT);
    store<u16>(row + lane * 2, factor, TOP_FACTOR);
    store<u16>(row + lane * 2, factor - 1, FROM_PLANES);
  }
  store<u8>(row, 16 - bits, DROP);
  store<u8>(row, planes * 16, FIRST_TOPS);
  store<u8>(row, planes * 16 + bits, SECOND_TOPS);
  store<u8>(row, min(15, 16 - 8 * planes), TO_HIGH);
}

export class Group {
  /** The width that 16 integers of 64 bits need. */
  @inline static width(values: usize, signed: bool): i32 {
    let any = i64x2.splat(0);
    for (let at: usize = 0; at < 128; at += 16) {
      const pair = v128.load(values + at);
      any = v128.or(any, signed ? v128.xor(pair, i64x2.shl(pair, 1)) : pair);
    }
    return 64 - <i32>clz(i64x2.extract_lane(any, 0) | i64x2.extract_lane(any, 1));
  }

  /** One byte of each of four integers of 64 bits, in 32-bit lanes. */
  @inline static fourBytes(bytes: usize): v128 {
    return v128.and(v128.shuffle<u32>(v128.load(bytes), v128.load(bytes, 16), 0, 2, 4, 6), i32x4.splat(255));
  }

  @inline static plane(bytes: usize): v128 {
    const low = i16x8.narrow_i32x4_u(Group.fourBytes(bytes), Group.fourBytes(bytes + 32));
    return i8x16.narrow_i16x8_u(low, i16x8.narrow_i32x4_u(Group.fourBytes(bytes + 64), Group.fourBytes(bytes + 96)));
  }

  /** Packs 16 integers of 64 bits. It may write 8 bytes past the group. */
  @inline static pack(values: usize, width: i32, out: usize): void {
    const planes = (width - 1) >>> 3;
    for (let plane = 0; plane < planes; plane++) v128.store(out + plane * 16, Group.plane(values + plane));
    const bits = width - planes * 8;
    const keep: i32 = (1 << bits) - 1;
    // Neighbours join in lanes of twice the size, until each half of the vector is one word.
    let top = v128.and(Group.plane(values + planes), i8x16.splat(<i8>keep));
    top = v128.or(v128.and(top, i16x8.splat(255)), i16x8.shl(i16x8.shr_u(top, 8), bits));
    top = v128.or(v128.and(top, i32x4.splat(0xffff)), i32x4.shl(i32x4.shr_u(top, 16), 2 * bits));
    top = v128.or(v128.and(top, i64x2.splat(0xffffffff)), i64x2.shl(i64x2.shr_u(top, 32), 4 * bits));
    v128.store64_lane(out + planes * 16, top, 0);
    v128.store64_lane(out + planes * 16 + bits, top, 1);
  }

  @inline static top(packed: usize, width: i32, signed: bool): v128 {
    const row = TABLES + ((<usize>width) << ROW);
    const lifted = i16x8.mul(i8x16.swizzle(v128.load(packed), v128.load(row, SHUFFLE)), v128.load(row, LIFT));
    return signed ? i16x8.shr_s(lifted, load<u8>(row, DROP)) : i16x8.shr_u(lifted, load<u8>(row, DROP));
  }

  /** Eight integers into lanes of 16 or 32 bits. `planes` has their first two planes, whether or not there are any. */
  @inline static join<T>(top: v128, planes: v128, row: usize, out: usize): void {
    const low = v128.or(i16x8.mul(top, v128.load(row, TOP_FACTOR)), v128.and(planes, v128.load(row, FROM_PLANES)));
    if (sizeof<T>() === 2) {
      v128.store(out, low);
      return;
    }
    const high = i16x8.shr_s(top, load<u8>(row, TO_HIGH));
    v128.store(out, v128.shuffle<u16>(low, high, 0, 8, 1, 9, 2, 10, 3, 11));
    v128.store(out, v128.shuffle<u16>(low, high, 4, 12, 5, 13, 6, 14, 7, 15), 16);
  }

  /** As `unpack`, for lanes of 16 or 32 bits and a width that is in the table. It may read 32 bytes past the group. */
  @inline static unpackByTable<T>(packed: usize, width: i32, signed: bool, out: usize): void {
    const row = TABLES + ((<usize>width) << ROW);
    const first = v128.load(packed);
    const second = sizeof<T>() === 2 ? first : v128.load(packed, 16);
    const low = v128.shuffle<u8>(first, second, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const high = v128.shuffle<u8>(first, second, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
    const firstTops = Group.top(packed + load<u8>(row, FIRST_TOPS), width, signed);
    const secondTops = Group.top(packed + load<u8>(row, SECOND_TOPS), width, signed);
    Group.join<T>(firstTops, low, row, out);
    Group.join<T>(secondTops, high, row, out + 8 * sizeof<T>());
  }

  /** As `unpack`, for a width of at most 8. */
  @inline static unpackNarrow<T>(packed: usize, width: i32, signed: bool, out: usize): void {
    const first = Group.top(packed, width, signed);
    const second = Group.top(packed + width, width, signed);
    Group.widen<T>(first, packed, 0, out);
    Group.widen<T>(second, packed, 0, out + 8 * sizeof<T>());
  }

  /** Eight integers of a group, whose top bits are in `top`, into lanes of type T. */
  @inline static widen<T>(top: v128, low: usize, planes: i32, out: usize): void {
    if (sizeof<T>() === 2) {
      v128.store(out, planes === 0 ? top : v128.or(i16x8.shl(top, 8), v128.load8x8_u(low)));
      return;
    }
    let a = i32x4.extend_low_i16x8_s(top);
    let b = i32x4.extend_high_i16x8_s(top);
    // The upper 32 bits of a 64-bit lane come first, then its lower 32.
    const split = sizeof<T>() === 8 && planes >= 4 ? 4 : 0;
    for (let plane = planes - 1; plane >= split; plane--) {
      const bytes = v128.load8x8_u(low + plane * 16);
      a = v128.or(i32x4.shl(a, 8), i32x4.extend_low_i16x8_u(bytes));
      b = v128.or(i32x4.shl(b, 8), i32x4.extend_high_i16x8_u(bytes));
    }
    if (sizeof<T>() === 4) {
      v128.store(out, a);
      v128.store(out, b, 16);
      return;
    }
    let lowA = a;
    let lowB = b;
    if (split === 0) {
      const negative = i16x8.shr_s(top, 15);
      a = i32x4.extend_low_i16x8_s(negative);
      b = i32x4.extend_high_i16x8_s(negative);
    } else {
      const first = v128.or(v128.load8x8_u(low), i16x8.shl(v128.load8x8_u(low, 16), 8));
      const second = v128.or(v128.load8x8_u(low, 32), i16x8.shl(v128.load8x8_u(low, 48), 8));
      lowA = v128.shuffle<u16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11);
      lowB = v128.shuffle<u16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15);
    }
    v128.store(out, v128.shuffle<u32>(lowA, a, 0, 4, 1, 5));
    v128.store(out, v128.shuffle<u32>(lowA, a, 2, 6, 3, 7), 16);
    v128.store(out, v128.shuffle<u32>(lowB, b, 0, 4, 1, 5), 32);
    v128.store(out, v128.shuffle<u32>(lowB, b, 2, 6, 3, 7), 48);
  }

  /** Unpacks a group into 16 lanes of type T. */
  @inline static unpack<T>(packed: usize, width: i32, signed: bool, out: usize): void {
    if (width <= 8) {
      Group.unpackNarrow<T>(packed, width, signed, out);
      return;
    }
    const planes = (width - 1) >>> 3;
    const bits = width - planes * 8;
    const tops = packed + planes * 16;
    Group.widen<T>(Group.top(tops, bits, signed), packed, planes, out);
    Group.widen<T>(Group.top(tops + bits, bits, signed), packed + 8, planes, out + 8 * sizeof<T>());
  }
}
