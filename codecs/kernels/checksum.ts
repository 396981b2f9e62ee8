// Sixteen lanes of xxHash32's round. Each step is a bijection of its lane, and so is the final mix, so a change
// within any one 32-bit word always changes the result.
const PRIME_1: i32 = 0x9e3779b1;
const PRIME_2: i32 = 0x85ebca77;

class Lanes {
  @inline static round(state: v128, input: v128): v128 {
    const sum = i32x4.add(state, i32x4.mul(input, i32x4.splat(PRIME_2)));
    return i32x4.mul(v128.or(i32x4.shl(sum, 13), i32x4.shr_u(sum, 19)), i32x4.splat(PRIME_1));
  }
}

const tail = memory.data(64, 16);

export function checksum(address: usize, length: i32): i32 {
  let a = i32x4(1, 2, 3, 4);
  let b = i32x4(5, 6, 7, 8);
  let c = i32x4(9, 10, 11, 12);
  let d = i32x4(13, 14, 15, 16);
  const end = address + <usize>(length & ~63);
  memory.fill(tail, 0, 64);
  memory.copy(tail, end, length & 63);
  for (let at = address; at <= end; at += 64) {
    const from = at === end ? tail : at;
    a = Lanes.round(a, v128.load(from));
    b = Lanes.round(b, v128.load(from, 16));
    c = Lanes.round(c, v128.load(from, 32));
    d = Lanes.round(d, v128.load(from, 48));
  }
  v128.store(tail, Lanes.round(Lanes.round(Lanes.round(a, b), c), d));
  let hash = length;
  for (let lane: usize = 0; lane < 16; lane += 4)
    hash = rotl<i32>(hash + load<i32>(tail + lane) * PRIME_2, 13) * PRIME_1;
  return hash ^ (hash >>> 15);
}
