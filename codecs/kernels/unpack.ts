import { Group, WIDEST_IN_TABLE } from './shared/groups';
import { COMPACT, CONSTANT, Header, LEFT, SHIFTED, UP } from './shared/packed-header';
import { spread } from './shared/spread';
import { Cell, LANES_BASE, LANES_BYTES, LANES_DATA, LANES_SHIFT } from './shared/types';

/** A block has at most 65,536 cells. */
const widths = memory.data(4096 + 64, 16);

/** For lanes of 2, 4 and 8 bytes: a shuffle that puts the first half's last lane in all lanes of the second. */
const TO_SECOND_HALF = memory.data<i64>([-1, 0x0706070607060706, -1, 0x0706050407060504, -1, 0x0706050403020100], 16);

enum Method {
  NARROW,
  BY_TABLE,
  ANY_WIDTH,
}

class Lanes {
  @inline static add<T>(a: v128, b: v128): v128 {
    return sizeof<T>() === 2 ? i16x8.add(a, b) : sizeof<T>() === 4 ? i32x4.add(a, b) : i64x2.add(a, b);
  }

  @inline static runningSum<T>(lanes: v128, toSecondHalf: v128): v128 {
    let sum = lanes;
    if (sizeof<T>() === 2) sum = i16x8.add(sum, i64x2.shl(sum, 16));
    if (sizeof<T>() <= 4) sum = Lanes.add<T>(sum, i64x2.shl(sum, 32));
    // Each half now has its own running sum; the second still lacks the total of the first.
    return Lanes.add<T>(sum, i8x16.swizzle(sum, toSecondHalf));
  }

  @inline static last<T>(lanes: v128): v128 {
    if (sizeof<T>() === 2) return v128.shuffle<u16>(lanes, lanes, 7, 7, 7, 7, 7, 7, 7, 7);
    return sizeof<T>() === 4 ? v128.shuffle<u32>(lanes, lanes, 3, 3, 3, 3) : v128.shuffle<u64>(lanes, lanes, 1, 1);
  }

  /** Called with constants for `method` and `signed`. */
  @inline static unpackGroups<T>(method: Method, signed: bool, data: usize, groups: usize, out: usize): void {
    let packed = data;
    for (let group: usize = 0, at = out; group < groups; group++, at += 16 * sizeof<T>()) {
      const width = <i32>load<u8>(group, widths);
      if (method === Method.NARROW) Group.unpackNarrow<T>(packed, width, signed, at);
      else if (method === Method.BY_TABLE) Group.unpackByTable<T>(packed, width, signed, at);
      else Group.unpack<T>(packed, width, signed, at);
      packed += 2 * width;
    }
  }
}

function unpackGroups<T>(widest: i32, signed: bool, data: usize, groups: usize, out: usize): void {
  if (widest <= 8) {
    if (signed) Lanes.unpackGroups<T>(Method.NARROW, true, data, groups, out);
    else Lanes.unpackGroups<T>(Method.NARROW, false, data, groups, out);
  } else if (sizeof<T>() < 8 && widest <= WIDEST_IN_TABLE) {
    if (signed) Lanes.unpackGroups<T>(Method.BY_TABLE, true, data, groups, out);
    else Lanes.unpackGroups<T>(Method.BY_TABLE, false, data, groups, out);
  } else if (signed) Lanes.unpackGroups<T>(Method.ANY_WIDTH, true, data, groups, out);
  else Lanes.unpackGroups<T>(Method.ANY_WIDTH, false, data, groups, out);
}

/** Counts the set bits of so many 16-bit words of a mask, or with `whole` the words that have any. */
function countIn(mask: usize, words: usize, whole: bool): usize {
  let count: usize = 0;
  let at = mask;
  for (const end = mask + 2 * words; at + 16 <= end; at += 16) {
    if (whole) count += 8 - popcnt(i16x8.bitmask(i16x8.eq(v128.load(at), i16x8.splat(0))));
    else count += <usize>(popcnt(load<u64>(at)) + popcnt(load<u64>(at, 8)));
  }
  for (; at < mask + 2 * words; at += 2) count += whole ? <usize>(load<u16>(at) !== 0) : popcnt<u32>(load<u16>(at));
  return count;
}

/** Fills `widths` with a byte for each group. A group of nulls has no code, and gets 0. */
function readWidths(codes: usize, bias: i32, widest: i32, mask: usize, groups: usize): void {
  const named = mask === 0 ? groups : countIn(mask, groups, true);
  const biased = i8x16.add(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>bias));
  const byCode = i8x16.replace_lane(i8x16.replace_lane(biased, 0, 0), 15, <i8>widest);
  for (let at: usize = 0; at < named; at += 16) {
    const pairs = v128.load8x8_u(codes + (at >>> 1));
    const nibbles = v128.and(v128.or(pairs, i16x8.shl(pairs, 4)), i8x16.splat(15));
    v128.store(widths + at, i8x16.swizzle(byCode, nibbles));
  }
  for (let group = groups, left = named; left < group; group--) {
    const has = <usize>(load<u16>(mask + 2 * group - 2) !== 0);
    left -= has;
    store<u8>(widths + group - 1, load<u8>(widths + left) & -(<u8>has));
  }
}

function addLeft<T>(cells: usize, length: i32, first: u64): void {
  let carry = v128.splat<T>(<T>first);
  const end = cells + <usize>length * sizeof<T>();
  const toSecondHalf = v128.load(TO_SECOND_HALF + (sizeof<T>() >>> 2) * 16);
  for (let at = cells; at < end; at += 32) {
    const a = Lanes.runningSum<T>(v128.load(at), toSecondHalf);
    const b = Lanes.runningSum<T>(v128.load(at, 16), toSecondHalf);
    v128.store(at, Lanes.add<T>(a, carry));
    carry = Lanes.add<T>(carry, Lanes.last<T>(a));
    v128.store(at, Lanes.add<T>(b, carry), 16);
    carry = Lanes.add<T>(carry, Lanes.last<T>(b));
  }
}

function addUp<T>(cells: usize, length: i32, stride: i32): void {
  const row = <usize>stride * sizeof<T>();
  if (row < 16) {
    for (let at = stride; at < length; at++) {
      Cell.set<T>(cells, at, <T>(Cell.get<T>(cells, at) + Cell.get<T>(cells, at - stride)));
    }
    return;
  }
  const end = cells + <usize>length * sizeof<T>();
  for (let at = cells + row; at < end; at += 32) {
    v128.store(at, Lanes.add<T>(v128.load(at), v128.load(at - row)));
    v128.store(at, Lanes.add<T>(v128.load(at, 16), v128.load(at - row, 16)), 16);
  }
}

function unpackAs<T>(mode: i32, valid: usize, cells: i32, out: usize): void {
  if (mode & CONSTANT) {
    memory.fill(out, 0, <usize>cells * sizeof<T>());
    return;
  }
  const signed = (mode & (LEFT | UP)) !== 0;
  const first = signed ? Header.read() : 0;
  const stride = mode & UP ? <i32>Header.read() : 0;
  const bias = <i32>Header.read();
  const widest = <i32>Header.read();
  const named = <usize>Header.read();
  const codes = Header.position();
  const compact = (mode & COMPACT) !== 0 && valid !== 0;
  const length = compact ? <i32>countIn(valid, <usize>(cells + 15) >>> 4, false) : cells;
  const groups = <usize>(length + 15) >>> 4;
  readWidths(codes, bias, widest, compact ? 0 : valid, groups);
  unpackGroups<T>(widest, signed, codes + ((named + 1) >>> 1), groups, out);
  addLeft<T>(out, Header.leftUntil(mode, stride, length), first);
  if (mode & UP) addUp<T>(out, length, stride);
  if (compact) spread<T>(out, length, valid, cells, out);
}

/** Decodes the first cells of a packed block into lanes, which need room for 16 more cells. */
export function unpack(block: usize, valid: usize, cells: i32, lanes: usize): void {
  const mode = <i32>load<u8>(block);
  const laneBytes = 1 << ((mode >>> 4) & 3);
  Header.seek(block + 1);
  store<i64>(lanes + LANES_BASE, Header.readSigned());
  store<i32>(lanes + LANES_BYTES, laneBytes);
  store<i32>(lanes + LANES_SHIFT, mode & SHIFTED ? <i32>Header.read() : 0);
  if (laneBytes === 2) unpackAs<u16>(mode, valid, cells, lanes + LANES_DATA);
  else if (laneBytes === 4) unpackAs<u32>(mode, valid, cells, lanes + LANES_DATA);
  else unpackAs<u64>(mode, valid, cells, lanes + LANES_DATA);
}
