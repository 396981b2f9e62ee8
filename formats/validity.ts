import { hasBit } from '../codecs/bitset.ts';

export function isValid(valid: Uint8Array | null, index: number): boolean {
  return valid === null || hasBit(valid, index);
}

/** One byte for each bit, so that a mask can be moved about like cells. */
export function spreadBits(valid: Uint8Array | null, count: number): Uint8Array {
  const flags = new Uint8Array(count);
  if (valid === null) return flags.fill(1);
  for (let index = 0; index < count; index++) flags[index] = (valid[index >>> 3] >> (index & 7)) & 1;
  return flags;
}

export function gatherBits(flags: Uint8Array): Uint8Array | null {
  if (!flags.includes(0)) return null;
  const valid = new Uint8Array(Math.ceil(flags.length / 8));
  for (let index = 0; index < flags.length; index++) valid[index >>> 3] |= flags[index] << (index & 7);
  return valid;
}
