/**
 * A key is a signed integer that sorts as its value does in PostgreSQL, with NaN above infinity. No float has the
 * least key. Flipping a key's bits turns a minimum into a maximum.
 */
export class Keys {
  /** Its own inverse. */
  @inline static order32(bits: v128): v128 {
    return v128.xor(bits, i32x4.shr_u(i32x4.shr_s(bits, 31), 1));
  }

  @inline static order64(bits: v128): v128 {
    return v128.xor(bits, i64x2.shr_u(i64x2.shr_s(bits, 63), 1));
  }

  @inline static ofFloat4(values: v128): v128 {
    return v128.bitselect(Keys.order32(values), i32x4.splat(0x7fc00000), f32x4.eq(values, values));
  }

  @inline static ofFloat8(values: v128): v128 {
    return v128.bitselect(Keys.order64(values), i64x2.splat(0x7ff8000000000000), f64x2.eq(values, values));
  }
}
