/** Reads every byte and does as little with them as the compiler allows. */
export function readAll(start: usize, bytes: usize): i32 {
  let a = i32x4.splat(0);
  let b = i32x4.splat(0);
  for (let at = start, end = start + bytes; at < end; at += 64) {
    a = v128.xor(a, v128.xor(v128.load(at), v128.load(at, 16)));
    b = v128.xor(b, v128.xor(v128.load(at, 32), v128.load(at, 48)));
  }
  return i32x4.bitmask(v128.xor(a, b));
}
