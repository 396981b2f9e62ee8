// Each printer takes the address to write at and returns the address after what it wrote.

const POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
  10000000000000000000,
]);

export function digitCount(value: u64): i32 {
  const estimate = ((64 - i32(clz(value | 1))) * 1233) >> 12;
  return estimate + i32((value | 1) >= load<u64>(POWERS + (estimate << 3)));
}

/** The last `count` digits of `value`, with zeros in front. */
export function printDigits(out: usize, value: u64, count: i32): usize {
  let rest = value;
  let at = out + count;
  while (at >= out + 2) {
    const next = rest / 100;
    const pair = u32(rest - next * 100);
    const tens = (pair * 103) >> 10;
    at -= 2;
    store<u16>(at, 0x3030 + tens + ((pair - tens * 10) << 8));
    rest = next;
  }
  if (at > out) store<u8>(out, 0x30 + u32(rest % 10));
  return out + count;
}

export function printInteger(out: usize, value: i64): usize {
  store<u8>(out, 0x2d);
  const size = u64(value < 0 ? -value : value);
  return printDigits(out + usize(value < 0), size, digitCount(size));
}

export function printAscii(out: usize, text: string): usize {
  for (let i = 0; i < text.length; i++) store<u8>(out + i, text.charCodeAt(i));
  return out + text.length;
}
