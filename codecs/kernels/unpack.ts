import { Group } from './shared/groups';
import { COMPACT, CONSTANT, Header, LEFT, SHIFTED, UP } from './shared/packed-header';
import { spread } from './shared/spread';
import { Cell, LANES_BASE, LANES_BYTES, LANES_DATA, LANES_SHIFT } from './shared/types';

const widths = memory.data(16, 16);
const ALL = memory.data<u16>([0xffff]);

class Lanes {
  @inline static add<T>(a: v128, b: v128): v128 {
    return sizeof<T>() === 2 ? i16x8.add(a, b) : sizeof<T>() === 4 ? i32x4.add(a, b) : i64x2.add(a, b);
  }

  @inline static runningSum<T>(lanes: v128): v128 {
    let sum = lanes;
    if (sizeof<T>() === 2) sum = i16x8.add(sum, i64x2.shl(sum, 16));
    if (sizeof<T>() <= 4) sum = Lanes.add<T>(sum, i64x2.shl(sum, 32));
    // Each half now has its own running sum; the second still lacks the total of the first.
    if (sizeof<T>() === 2) {
      return i16x8.add(sum, i8x16.swizzle(sum, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 6, 7, 6, 7, 6, 7, 6, 7)));
    }
    if (sizeof<T>() === 4) {
      return i32x4.add(sum, i8x16.swizzle(sum, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 4, 5, 6, 7, 4, 5, 6, 7)));
    }
    return i64x2.add(sum, i8x16.swizzle(sum, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 0, 1, 2, 3, 4, 5, 6, 7)));
  }

  @inline static last<T>(lanes: v128): v128 {
    if (sizeof<T>() === 2) return v128.shuffle<u16>(lanes, lanes, 7, 7, 7, 7, 7, 7, 7, 7);
    return sizeof<T>() === 4 ? v128.shuffle<u32>(lanes, lanes, 3, 3, 3, 3) : v128.shuffle<u64>(lanes, lanes, 1, 1);
  }

  @inline static unpackGroups<T>(codes: usize, data: usize, mask: usize, length: i32, signed: bool, out: usize): void {
    const maskStep: usize = mask === 0 ? 0 : 2;
    let bits = mask === 0 ? ALL : mask;
    let packed = data;
    let nibble: usize = 0;
    const end = out + <usize>length * sizeof<T>();
    for (let at = out; at < end; at += 16 * sizeof<T>()) {
      // A group of nulls has no width of its own.
      const named = <usize>(load<u16>(bits) !== 0);
      const code = (<usize>load<u8>(codes + (nibble >>> 1)) >>> ((nibble & 1) << 2)) & (named * 15);
      const width = <i32>load<u8>(widths + code);
      Group.unpack<T>(packed, width, signed, at);
      packed += 2 * width;
      nibble += named;
      bits += maskStep;
    }
  }
}

function addLeft<T>(cells: usize, length: i32, first: u64): void {
  let carry = v128.splat<T>(<T>first);
  const end = cells + <usize>length * sizeof<T>();
  for (let at = cells; at < end; at += 32) {
    const a = Lanes.runningSum<T>(v128.load(at));
    const b = Lanes.runningSum<T>(v128.load(at, 16));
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

function unpackAs<T>(mode: i32, count: i32, valid: usize, cells: i32, out: usize): void {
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
  for (let code = 0; code < 16; code++) store<u8>(widths + code, Header.width(code, bias, widest));
  const codes = Header.position();
  const data = codes + ((named + 1) >>> 1);
  const mask: usize = mode & COMPACT ? 0 : valid;
  const length = mode & COMPACT ? count : cells;
  if (signed) Lanes.unpackGroups<T>(codes, data, mask, length, true, out);
  else Lanes.unpackGroups<T>(codes, data, mask, length, false, out);
  addLeft<T>(out, Header.leftUntil(mode, stride, length), first);
  if (mode & UP) addUp<T>(out, length, stride);
  if (mode & COMPACT && valid !== 0) spread<T>(out, count, valid, cells, out);
}

/** Decodes a packed block into lanes, which need room for 16 more cells. */
export function unpack(block: usize, count: i32, valid: usize, cells: i32, lanes: usize): void {
  const mode = <i32>load<u8>(block);
  const laneBytes = 1 << ((mode >>> 4) & 3);
  Header.seek(block + 1);
  store<i64>(lanes + LANES_BASE, Header.readSigned());
  store<i32>(lanes + LANES_BYTES, laneBytes);
  store<i32>(lanes + LANES_SHIFT, mode & SHIFTED ? <i32>Header.read() : 0);
  if (laneBytes === 2) unpackAs<u16>(mode, count, valid, cells, lanes + LANES_DATA);
  else if (laneBytes === 4) unpackAs<u32>(mode, count, valid, cells, lanes + LANES_DATA);
  else unpackAs<u64>(mode, count, valid, cells, lanes + LANES_DATA);
}
