import { kernelModule } from './kernel-memory.ts';

export const binKernels = kernelModule<{
  assign(
    type: number,
    values: number,
    count: number,
    edges: number,
    edgeCount: number,
    bins: number,
    sizes: number,
  ): void;
  distribute(bins: number, valid: number, cells: number, firstPosition: number, next: number, positions: number): void;
  scatter(bytes: number, items: number, places: number, count: number, first: number, out: number): void;
  toGaps(positions: number, count: number): void;
  fromGaps(lanes: number, count: number, before: number, positions: number): number;
  countBefore(positions: number, count: number, firsts: number, frames: number, out: number): void;
  markFound(positions: number, count: number, first: number, found: number): void;
  keepWithin(type: number, values: number, count: number, low: number, high: number): number;
}>('bins');
