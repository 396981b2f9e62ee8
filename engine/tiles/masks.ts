import { heapBytes, kernelModule } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, allocateMask, type Mask } from '../tile.ts';

export const maskKernels = kernelModule<{
  and(out: Mask, a: Mask, b: Mask, cells: number): void;
  or(out: Mask, a: Mask, b: Mask, cells: number): void;
  not(out: Mask, a: Mask, cells: number): void;
  count(mask: Mask, cells: number): number;
  uniformity(mask: Mask, cells: number): number;
  pack(out: Mask, bools: number, cells: number): void;
  unpack(out: number, mask: Mask, cells: number): void;
  list(out: number, mask: Mask, cells: number): number;
  mix(hash: number, value: number): number;
  sample(out: Mask, bit: number, hash: number, start: number, length: number, shift: number, threshold: number): void;
}>('masks');

/** No bit set. The functions here take and give it, but kernels and tiles never get it: see `storedMask`. */
export const NONE: Mask = -1;

export function filledMask(cells: number, set: boolean): Mask {
  const mask = allocateMask(cells);
  heapBytes.fill(set ? 0xff : 0, mask, mask + Math.ceil(cells / 64) * 8);
  return mask;
}

/** A mask that a tile may hold. */
export function storedMask(mask: Mask, cells: number): Mask {
  return mask === NONE ? filledMask(cells, false) : mask;
}

/** `ALL` or `NONE` where the bits say so, which spares the work that follows. */
export function simplifyMask(mask: Mask, cells: number): Mask {
  if (mask === ALL || mask === NONE) return mask;
  const uniformity = maskKernels().uniformity(mask, cells);
  return uniformity === 2 ? mask : uniformity === 1 ? ALL : NONE;
}

export function andMasks(a: Mask, b: Mask, cells: number): Mask {
  if (a === ALL || b === NONE || a === b) return b;
  if (b === ALL || a === NONE) return a;
  const out = allocateMask(cells);
  maskKernels().and(out, a, b, cells);
  return simplifyMask(out, cells);
}

export function orMasks(a: Mask, b: Mask, cells: number): Mask {
  if (a === NONE || b === ALL || a === b) return b;
  if (b === NONE || a === ALL) return a;
  const out = allocateMask(cells);
  maskKernels().or(out, a, b, cells);
  return simplifyMask(out, cells);
}

export function notMask(mask: Mask, cells: number): Mask {
  if (mask === ALL || mask === NONE) return mask === ALL ? NONE : ALL;
  const out = allocateMask(cells);
  maskKernels().not(out, mask, cells);
  return out;
}

export function andNotMasks(a: Mask, b: Mask, cells: number): Mask {
  return a === NONE || a === b ? NONE : andMasks(a, notMask(b, cells), cells);
}

export function countMask(mask: Mask, cells: number): number {
  if (mask === ALL || mask === NONE) return mask === ALL ? cells : 0;
  return maskKernels().count(mask, cells);
}

export function hasBit(mask: Mask, cell: number): boolean {
  return mask === ALL || (mask !== NONE && ((heapBytes[mask + (cell >>> 3)] >> (cell & 7)) & 1) === 1);
}

export function packBools(bools: number, cells: number): Mask {
  const out = allocateMask(cells);
  maskKernels().pack(out, bools, cells);
  return simplifyMask(out, cells);
}

export function unpackBools(mask: Mask, cells: number): number {
  const out = allocateCells('bool', cells);
  if (mask === ALL || mask === NONE) heapBytes.fill(mask === ALL ? 1 : 0, out, out + cells);
  else maskKernels().unpack(out, mask, cells);
  return out;
}

/** The int4 indexes of the set bits. */
export function listMask(mask: Mask, cells: number): { readonly indexes: number; readonly count: number } {
  const indexes = allocateCells('int4', countMask(mask, cells));
  return { indexes, count: mask === NONE ? 0 : maskKernels().list(indexes, mask, cells) };
}
