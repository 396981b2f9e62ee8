import type { CellType } from './cell-type.ts';
import { allocate, heap, kernelModule, withScratch } from './kernel-memory.ts';
import { NO_VALUES, type Summary } from './summary.ts';

export const TYPE_CODES: Readonly<Record<CellType, number>> = {
  bool: 0,
  int2: 1,
  int4: 2,
  int8: 3,
  float4: 4,
  float8: 5,
};

export const cellKernels = kernelModule<{
  countBits(mask: number, bytes: number): number;
  listBits(mask: number, bytes: number, inverted: boolean, members: number): number;
  gather(bytes: number, cells: number, mask: number, length: number, dense: number): void;
  spread(bytes: number, dense: number, count: number, mask: number, length: number, cells: number): void;
  summarise(type: number, values: number, count: number, out: number): void;
  patch(bytes: number, misses: number, count: number, cells: number): void;
  countRepeats(keys: number, count: number): number;
  narrow(keys: number, count: number, out: number): void;
  toPlanes(keys: number, count: number, planes: number, out: number): void;
  fromPlanes(bytes: number, count: number, planes: number, keys: number): void;
}>('cells');

/** Of values in kernel memory, none of them null. */
export function summarise(type: CellType, values: number, count: number): Summary {
  if (count === 0) return NO_VALUES;
  return withScratch(() => {
    const out = new Float64Array(heap, allocate(32), 4);
    cellKernels().summarise(TYPE_CODES[type], values, count, out.byteOffset);
    return { count, min: out[0], max: out[1], sum: out[2], nan: out[3] === 1 };
  });
}
