import { bitsetBytes, fillBits, forEachBitRun, hasBit, nextBit, setBit } from '../codecs/bitset.ts';
import { forEachSharedRun } from '../codecs/box-runs.ts';
import { cellKernels } from '../codecs/cell-kernels.ts';
import type { Box } from '../codecs/column.ts';
import { allocate, heapBytes } from '../codecs/kernel-memory.ts';
import type { BlockGrid } from './block-grid.ts';
import type { Chunk } from './chunk.ts';
import type { Edit, Place } from './edit.ts';
import type { Existence } from './existence.ts';

export type CellEdit = Exclude<Edit, { kind: 'recode' }>;

/** Runs of cells, four numbers each: the block, the first cell in it, the first cell in the edit, and the length. */
export type Runs = number[];

/** Allocates a block's mask, and fills it from what `read` says. */
export function loadMask(cells: number, read: (address: number) => string): Uint8Array {
  const address = allocate(bitsetBytes(cells));
  const bits = heapBytes.subarray(address, address + bitsetBytes(cells));
  const coverage = read(address);
  if (coverage !== 'some') bits.fill(0);
  if (coverage === 'all') fillBits(bits, 0, cells, true);
  return bits;
}

/** Works out which cells of a chunk each edit changes, and which exist afterwards. Its masks are on the stack. */
export class EditRuns {
  met = 0;
  firstMet: number[] | null = null;
  private readonly masks: Uint8Array[] = [];

  constructor(
    private readonly box: Box,
    private readonly grid: BlockGrid,
    private readonly old: Chunk | null,
  ) {
    for (const block of old?.blocks() ?? []) this.maskOf(block);
  }

  apply({ kind, place }: CellEdit): Runs {
    const runs: Runs = [];
    this.forEachRun(place, (block, to, from, length) => {
      const bits = this.maskOf(block);
      for (let at = to, end = to + length; at < end; ) {
        const exists = hasBit(bits, at);
        const stop = length === 1 ? end : nextBit(bits, at, end, !exists);
        if (exists) this.meet(block, at, stop - at);
        if (kind === 'put' || exists === (kind === 'remove')) runs.push(block, at, from + at - to, stop - at);
        at = stop;
      }
      if (length === 1) setBit(bits, to, kind !== 'remove');
      else fillBits(bits, to, length, kind !== 'remove');
    });
    return runs;
  }

  existence(): Existence {
    const cells = new Int32Array(this.grid.length);
    const blocks: number[] = [];
    const masks = new Map<number, Uint8Array>();
    this.masks.forEach((bits, block) => {
      cells[block] = cellKernels().countBits(bits.byteOffset, bits.length);
      if (cells[block] === 0) return;
      blocks.push(block);
      if (cells[block] < this.grid.boxOf(block).cells) masks.set(block, bits);
    });
    return { blocks, cells, masks };
  }

  private maskOf(block: number): Uint8Array {
    this.masks[block] ??= loadMask(this.grid.boxOf(block).cells, (at) => this.old?.readExists(block, at) ?? 'none');
    return this.masks[block];
  }

  private meet(block: number, cell: number, count: number): void {
    this.met += count;
    if (this.firstMet) return;
    const { start, size } = this.grid.boxOf(block);
    this.firstMet = [...start];
    for (let axis = size.length - 1, rest = cell; axis >= 0; rest = Math.floor(rest / size[axis--])) {
      this.firstMet[axis] += this.box.start[axis] + (rest % size[axis]);
    }
  }

  private forEachRun(place: Place, visit: (block: number, to: number, from: number, length: number) => void): void {
    if (place.kind === 'points') {
      for (let point = 0; point < place.positions[0].length; point++) this.visitPoint(place.positions, point, visit);
      return;
    }
    const { mask } = place;
    const box = { start: place.box.start.map((first, axis) => first - this.box.start[axis]), size: place.box.size };
    for (const block of this.grid.whole().blocks) {
      forEachSharedRun(box, this.grid.boxOf(block), (from, to, length) => {
        if (!mask) visit(block, to, from, length);
        else forEachBitRun(mask, from, from + length, (start, count) => visit(block, to + start - from, start, count));
      });
    }
  }

  private visitPoint(
    positions: readonly Int32Array[],
    point: number,
    visit: (block: number, to: number, from: number, length: number) => void,
  ): void {
    const { start, size } = this.box;
    const { blockShape } = this.grid.shapes;
    let block = 0;
    let cell = 0;
    for (let axis = 0; axis < start.length; axis++) {
      const position = positions[axis][point] - start[axis];
      if (position < 0 || position >= size[axis]) return;
      const place = (position / blockShape[axis]) | 0;
      const first = place * blockShape[axis];
      block = block * this.grid.counts[axis] + place;
      cell = cell * Math.min(blockShape[axis], size[axis] - first) + position - first;
    }
    visit(block, cell, point, 1);
  }
}
