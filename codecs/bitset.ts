// Bitsets hold one bit a cell, lowest first. Bit numbers stay below 2^31, so one in kernel memory needs its own view.

/** Room for whole 16-byte words. */
export function bitsetBytes(cells: number): number {
  return Math.ceil(cells / 128) * 16;
}

export function hasBit(bits: Uint8Array, at: number): boolean {
  return (bits[at >>> 3] & (1 << (at & 7))) !== 0;
}

export function setBit(bits: Uint8Array, at: number, on: boolean): void {
  if (on) bits[at >>> 3] |= 1 << (at & 7);
  else bits[at >>> 3] &= ~(1 << (at & 7));
}

export function fillBits(bits: Uint8Array, from: number, count: number, on: boolean): void {
  const end = from + count;
  let at = from;
  for (; at < end && at & 7; at++) setBit(bits, at, on);
  for (; at + 8 <= end; at += 8) bits[at >>> 3] = on ? 255 : 0;
  for (; at < end; at++) setBit(bits, at, on);
}

export function copyBits(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  let done = 0;
  for (; done < count && (to + done) & 7; done++) setBit(target, to + done, hasBit(source, from + done));
  const shift = (from + done) & 7;
  for (; done + 8 <= count; done += 8) {
    const byte = (from + done) >>> 3;
    target[(to + done) >>> 3] = shift === 0 ? source[byte] : (source[byte] | (source[byte + 1] << 8)) >>> shift;
  }
  for (; done < count; done++) setBit(target, to + done, hasBit(source, from + done));
}

/** The first bit from `from` that is `on`, or `end`. */
export function nextBit(bits: Uint8Array, from: number, end: number, on: boolean): number {
  const flip = on ? 0 : 255;
  for (let at = from; at < end; at = (at | 7) + 1) {
    const rest = (bits[at >>> 3] ^ flip) >>> (at & 7);
    if (rest !== 0) return Math.min(end, at + 31 - Math.clz32(rest & -rest));
  }
  return end;
}

/** Visits each run of set bits between `from` and `end`. */
export function forEachBitRun(
  bits: Uint8Array,
  from: number,
  end: number,
  visit: (start: number, count: number) => void,
): void {
  for (let start = nextBit(bits, from, end, true); start < end; ) {
    const stop = nextBit(bits, start, end, false);
    visit(start, stop - start);
    start = nextBit(bits, stop, end, true);
  }
}
