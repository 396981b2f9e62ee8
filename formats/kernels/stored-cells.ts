// From a file's numbers to cells: widen, mask, unpack. Each loop may run up to 64 bytes past its count.

export function widenInt8(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 8) v128.store(to + i * 2, v128.load8x8_s(from + i));
}

export function widenUint8(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 8) v128.store(to + i * 2, v128.load8x8_u(from + i));
}

export function widenUint16(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 4) v128.store(to + i * 4, v128.load16x4_u(from + i * 2));
}

export function widenUint32(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 2) v128.store(to + i * 8, v128.load32x2_u(from + i * 4));
}

export function widenBool(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 16) v128.store(to + i, i8x16.min_u(v128.load(from + i), i8x16.splat(1)));
}

export function widenFloat16(from: usize, count: usize, to: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const half = v128.load16x4_u(from + i * 2);
    const size = i32x4.shl(v128.and(half, i32x4.splat(0x7fff)), 13);
    // Multiplying by 2^112 moves the exponent's bias, and normalises subnormal numbers on the way.
    const finite = f32x4.mul(size, i32x4.splat(0x77800000));
    const special = v128.and(i32x4.ge_s(size, i32x4.splat(0x7c00 << 13)), i32x4.splat(0x7f800000));
    const sign = i32x4.shl(v128.and(half, i32x4.splat(0x8000)), 16);
    v128.store(to + i * 4, v128.or(v128.or(finite, special), sign));
  }
}

/** `rule` holds the least and the greatest valid value, then the markers. Gives the number of valid cells. */
function mask<T>(cells: usize, count: usize, rule: usize, markers: usize, nanIsNull: bool, valid: usize): usize {
  const least = v128.splat<T>(load<T>(rule));
  const greatest = v128.splat<T>(load<T>(rule + sizeof<T>()));
  const nanCounts = i32x4.splat(nanIsNull ? -1 : 0);
  const lanes = 16 / sizeof<T>();
  let total: usize = 0;
  for (let i: usize = 0; i < count; i += 8) {
    let missing = 0;
    for (let lane: usize = 0; lane < 8; lane += lanes) {
      const cell = v128.load(cells + (i + lane) * sizeof<T>());
      let bad = v128.or(v128.lt<T>(cell, least), v128.gt<T>(cell, greatest));
      if (isFloat<T>()) bad = v128.or(bad, v128.and(v128.ne<T>(cell, cell), nanCounts));
      for (let marker: usize = 0; marker < markers; marker++) {
        bad = v128.or(bad, v128.eq<T>(cell, v128.load_splat<T>(rule + (marker + 2) * sizeof<T>())));
      }
      const bits = sizeof<T>() === 2 ? i16x8.bitmask(bad) : sizeof<T>() === 4 ? i32x4.bitmask(bad) : i64x2.bitmask(bad);
      missing |= bits << i32(lane);
    }
    const present = ~missing & (count - i < 8 ? (1 << i32(count - i)) - 1 : 255);
    store<u8>(valid + i / 8, present);
    total += popcnt(present);
  }
  return total;
}

export function maskInt2(cells: usize, count: usize, rule: usize, markers: usize, nan: bool, valid: usize): usize {
  return mask<i16>(cells, count, rule, markers, nan, valid);
}

export function maskInt4(cells: usize, count: usize, rule: usize, markers: usize, nan: bool, valid: usize): usize {
  return mask<i32>(cells, count, rule, markers, nan, valid);
}

export function maskInt8(cells: usize, count: usize, rule: usize, markers: usize, nan: bool, valid: usize): usize {
  return mask<i64>(cells, count, rule, markers, nan, valid);
}

export function maskFloat4(cells: usize, count: usize, rule: usize, markers: usize, nan: bool, valid: usize): usize {
  return mask<f32>(cells, count, rule, markers, nan, valid);
}

export function maskFloat8(cells: usize, count: usize, rule: usize, markers: usize, nan: bool, valid: usize): usize {
  return mask<f64>(cells, count, rule, markers, nan, valid);
}

function unpackToFloat4<T>(from: usize, count: usize, scale: f32, offset: f32, to: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const raw = sizeof<T>() === 2 ? v128.load16x4_s(from + i * 2) : v128.load(from + i * 4);
    const cell = isFloat<T>() ? raw : f32x4.convert_i32x4_s(raw);
    v128.store(to + i * 4, f32x4.add(f32x4.mul(cell, f32x4.splat(scale)), f32x4.splat(offset)));
  }
}

function unpackToFloat8<T>(from: usize, count: usize, scale: f64, offset: f64, to: usize): void {
  for (let i: usize = 0; i < count; i += 2) {
    const address = from + i * sizeof<T>();
    let cell = v128.load(address);
    if (sizeof<T>() === 2) cell = f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_s(cell));
    else if (sizeof<T>() === 4) cell = isFloat<T>() ? f64x2.promote_low_f32x4(cell) : f64x2.convert_low_i32x4_s(cell);
    else if (!isFloat<T>()) cell = f64x2(f64(load<i64>(address)), f64(load<i64>(address, 8)));
    v128.store(to + i * 8, f64x2.add(f64x2.mul(cell, f64x2.splat(scale)), f64x2.splat(offset)));
  }
}

export function unpack(
  from: usize,
  count: usize,
  fromBytes: i32,
  fromFloat: bool,
  scale: f64,
  offset: f64,
  to: usize,
  toBytes: i32,
): void {
  if (toBytes === 4) {
    if (fromFloat) unpackToFloat4<f32>(from, count, f32(scale), f32(offset), to);
    else if (fromBytes === 2) unpackToFloat4<i16>(from, count, f32(scale), f32(offset), to);
    else unpackToFloat4<i32>(from, count, f32(scale), f32(offset), to);
  } else if (fromFloat) {
    if (fromBytes === 4) unpackToFloat8<f32>(from, count, scale, offset, to);
    else unpackToFloat8<f64>(from, count, scale, offset, to);
  } else if (fromBytes === 2) unpackToFloat8<i16>(from, count, scale, offset, to);
  else if (fromBytes === 4) unpackToFloat8<i32>(from, count, scale, offset, to);
  else unpackToFloat8<i64>(from, count, scale, offset, to);
}
