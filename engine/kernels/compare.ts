// All six comparisons come from `<` and `=`, with operands swapped or the result inverted. NaN equals itself and is
// above every number. A wrap is 0 for a constant and all ones for a vector.
import { FLOAT4, FLOAT8, INT2, INT4, INT8 } from './shared/codes';

class Lanes {
  @inline static test<T>(equal: bool, a: usize, b: usize): u32 {
    const x = v128.load(a);
    const y = v128.load(b);
    let r: v128;
    if (!isFloat<T>()) r = equal ? v128.eq<T>(x, y) : v128.lt<T>(x, y);
    else if (equal) r = v128.or(v128.eq<T>(x, y), v128.and(v128.ne<T>(x, x), v128.ne<T>(y, y)));
    else r = v128.andnot(v128.eq<T>(x, x), v128.ge<T>(x, y));
    if (sizeof<T>() === 8) return i64x2.bitmask(r);
    if (sizeof<T>() === 4) return i32x4.bitmask(r);
    return sizeof<T>() === 2 ? i16x8.bitmask(r) : i8x16.bitmask(r);
  }

  @inline static loop<T>(
    equal: bool,
    flip: u64,
    out: usize,
    a: usize,
    aWrap: usize,
    b: usize,
    bWrap: usize,
    n: usize,
  ): void {
    const lanes = <u64>(16 / sizeof<T>());
    for (let i: usize = 0; i < n; i += 64) {
      let word: u64 = 0;
      for (let bit: u64 = 0; bit < 64; bit += 4 * lanes, a += 64 & aWrap, b += 64 & bWrap) {
        const low = <u64>Lanes.test<T>(equal, a, b) | ((<u64>Lanes.test<T>(equal, a + 16, b + 16)) << lanes);
        const high = <u64>Lanes.test<T>(equal, a + 32, b + 32) | ((<u64>Lanes.test<T>(equal, a + 48, b + 48)) << lanes);
        word |= (low | (high << (2 * lanes))) << bit;
      }
      store<u64>(out + (i >> 3), word ^ flip);
    }
  }
}

function compareAs<T>(
  equal: bool,
  flip: u64,
  out: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
): void {
  if (equal) Lanes.loop<T>(true, flip, out, a, aWrap, b, bWrap, n);
  else Lanes.loop<T>(false, flip, out, a, aWrap, b, bWrap, n);
}

export function compare(
  type: i32,
  equal: bool,
  invert: bool,
  out: usize,
  a: usize,
  aWrap: usize,
  b: usize,
  bWrap: usize,
  n: usize,
): void {
  const flip = invert ? <u64>-1 : <u64>0;
  if (type === FLOAT8) compareAs<f64>(equal, flip, out, a, aWrap, b, bWrap, n);
  else if (type === FLOAT4) compareAs<f32>(equal, flip, out, a, aWrap, b, bWrap, n);
  else if (type === INT8) compareAs<i64>(equal, flip, out, a, aWrap, b, bWrap, n);
  else if (type === INT4) compareAs<i32>(equal, flip, out, a, aWrap, b, bWrap, n);
  else if (type === INT2) compareAs<i16>(equal, flip, out, a, aWrap, b, bWrap, n);
  else compareAs<i8>(equal, flip, out, a, aWrap, b, bWrap, n);
}
