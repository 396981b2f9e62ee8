import { type Box, cellsOf } from '../../codecs/column.ts';
import { heap, kernelModule } from '../../codecs/kernel-memory.ts';
import type { Evaluator } from '../expressions/evaluator.ts';
import { unknownSurvey } from '../survey.ts';
import { allocateCells, type Mask } from '../tile.ts';
import { stridesOf, withRange } from '../tiling/box.ts';
import { type Grid, pieceAt, pieceStart, piecesIn } from '../tiling/grid.ts';
import type { CellKey, Grouping } from './grouping.ts';

export const slotKernels = kernelModule<{
  expand(out: number, slots: number, count: number, table: number, size: number): void;
  addPlaces(slots: number, ids: number, wrap: number, start: number, size: number, stride: number, n: number): void;
  count(weight: number, mask: Mask, slots: number, runs: number, length: number, spread: boolean, state: number): void;
}>('slots');

/** A tile as runs of cells, each with a slot. engine/kernels/shared/state.ts explains the terms. */
export interface Runs {
  readonly slots: number;
  readonly runs: number;
  readonly length: number;
  readonly spread: boolean;
  /** After this many runs, which divides their number, the slots repeat. */
  readonly period: number;
}

const words = new Int32Array(heap);
const NO_COLUMNS = unknownSurvey(0);
const SHORTEST_SPREAD = 4;

export function oneRun(slot: number, length: number): Runs {
  const slots = allocateCells('int4', 1);
  words[slots >> 2] = slot;
  return { slots, runs: 1, length, spread: false, period: 1 };
}

/** Numbers the cells of one box of the result from 0, as slots, and finds the slots of cells in a region of the input. */
export class SlotMap {
  /** By axis and by position in the region: what the position adds to a slot, or -1 to leave its cells out. */
  private readonly tables: (Int32Array | undefined)[] = [];
  private readonly strides: readonly number[];

  constructor(
    private readonly grouping: Grouping,
    private readonly result: Box,
    private readonly region: Box,
  ) {
    this.strides = stridesOf(result.size);
    for (const { result: to, axis, ids } of grouping.axisKeys) {
      const table = this.tables[axis] ?? new Int32Array(region.size[axis]);
      for (let i = 0, position = region.start[axis]; i < table.length; i++, position++) {
        const place = (ids ? ids[position] : position) - result.start[to];
        table[i] = table[i] < 0 || place < 0 || place >= result.size[to] ? -1 : table[i] + place * this.strides[to];
      }
      this.tables[axis] = table;
    }
  }

  /** Whether some axis leaves out all the cells of the box. */
  excludes(box: Box): boolean {
    for (let axis = 0; axis < this.tables.length; axis++) if (this.sharedOffset(box, axis) === -1) return true;
    return false;
  }

  /** The slot of all the cells of the box, -1 if they are left out, or null if they may differ. */
  slotOf(box: Box): number | null {
    let slot = 0;
    for (let axis = 0; axis < this.tables.length; axis++) {
      const offset = this.sharedOffset(box, axis);
      if (offset === null || offset < 0) return offset;
      slot += offset;
    }
    for (const key of this.grouping.cellKeys) {
      const offset = this.sharedKeyOffset(box, key);
      if (offset === null || offset < 0) return offset;
      slot += offset;
    }
    return slot;
  }

  /** Whether groups are mostly made of whole pieces of the grid, so that summaries can serve. */
  follows(grid: Grid): boolean {
    return this.tables.every((table, axis) => {
      const runs = table?.reduce((sum, offset, i) => sum + (offset === table[i - 1] ? 0 : 1), 0) ?? 0;
      return runs <= piecesIn(grid[axis], this.region.start[axis], this.region.size[axis]);
    });
  }

  /** Cuts the box on the grid, at or next to a change of group. */
  halve(box: Box, grid: Grid): [Box, Box] | null {
    for (let axis = 0; axis < this.tables.length; axis++) {
      const table = this.tables[axis];
      if (!table || this.sharedOffset(box, axis) !== null) continue;
      const origin = this.region.start[axis];
      const start = box.start[axis];
      const end = start + box.size[axis];
      const changes = (at: number): boolean => at > start && at < end && table[at - origin] !== table[at - 1 - origin];
      let change = Math.floor((start + end) / 2);
      for (let step = 1; !changes(change); step++) change += step % 2 === 1 ? step : -step;
      const piece = pieceAt(grid[axis], change);
      const cut = pieceStart(grid[axis], pieceStart(grid[axis], piece) > start ? piece : piece + 1);
      if (cut < end) return [withRange(box, axis, start, cut - start), withRange(box, axis, cut, end - cut)];
    }
    return null;
  }

  /** The box with one position left on each axis along which no slot changes, or null where cells must be seen. */
  collapse(box: Box): Box | null {
    if (this.grouping.cellKeys.some((key) => this.sharedKeyOffset(box, key) === null)) return null;
    return { start: box.start, size: box.size.map((size, axis) => (this.sharedOffset(box, axis) === null ? size : 1)) };
  }

  /** The longest runs that the groups allow, or with `byCell` a slot for each cell. A collapsed box needs no evaluator. */
  runsOf(box: Box, evaluator: Evaluator | null, byCell = false): Runs {
    const { size } = box;
    const varying: CellKey[] = [];
    let base = 0;
    const add = (offset: number): void => {
      base = base < 0 || offset < 0 ? -1 : base + offset;
    };
    for (const key of this.grouping.cellKeys) {
      const offset = this.sharedKeyOffset(box, key);
      if (offset === null) varying.push(key);
      else add(offset);
    }
    let axes = size.length;
    let length = 1;
    let spread = false;
    while (axes > 0 && !byCell && varying.length === 0 && !spread) {
      const offset = this.sharedOffset(box, axes - 1);
      spread = offset === null && length === 1 && this.isConsecutive(box, axes - 1);
      if (offset === null && !spread) break;
      add(offset ?? this.part(box, axes - 1)[0]);
      length *= size[--axes];
    }
    let { slots } = oneRun(base, length);
    let runs = 1;
    let layers = 1;
    for (let axis = 0; axis < axes; axis++) {
      const table = allocateCells('int4', size[axis]);
      if (this.tables[axis]) words.set(this.part(box, axis), table >> 2);
      else words.fill(0, table >> 2, (table >> 2) + size[axis]);
      const expanded = allocateCells('int4', runs * size[axis]);
      slotKernels().expand(expanded, slots, runs, table, size[axis]);
      slots = expanded;
      if (layers === runs && varying.length === 0 && this.sharedOffset(box, axis) !== null) layers *= size[axis];
      runs *= size[axis];
    }
    for (const { id, result } of varying) {
      const { values, wrap } = (evaluator as Evaluator).value(id);
      const { start, size: extent } = this.result;
      slotKernels().addPlaces(slots, values, wrap, start[result], extent[result], this.strides[result], cellsOf(size));
    }
    return { slots, runs, length, spread, period: runs / layers };
  }

  private part(box: Box, axis: number): Int32Array {
    const first = box.start[axis] - this.region.start[axis];
    return (this.tables[axis] as Int32Array).subarray(first, first + box.size[axis]);
  }

  private isConsecutive(box: Box, axis: number): boolean {
    const table = this.part(box, axis);
    for (let i = 1; i < table.length; i++) if (table[i] !== table[0] + i) return false;
    return table.length >= SHORTEST_SPREAD && table[0] >= 0;
  }

  private sharedOffset(box: Box, axis: number): number | null {
    const table = this.tables[axis];
    if (!table) return 0;
    const first = box.start[axis] - this.region.start[axis];
    for (let i = first + box.size[axis] - 1; i > first; i--) if (table[i] !== table[first]) return null;
    return table[first];
  }

  private sharedKeyOffset(box: Box, { result, bounds }: CellKey): number | null {
    const ids = bounds?.(box, NO_COLUMNS);
    if (!ids || ids.min !== ids.max) return null;
    const place = ids.min - this.result.start[result];
    return place < 0 || place >= this.result.size[result] ? -1 : place * this.strides[result];
  }
}
