import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { kernelModule } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Vector } from '../tile.ts';
import { advance, stridesOf } from '../tiling/box.ts';

export const moveKernels = kernelModule<{
  copyRows(
    width: number,
    to: number,
    toOffset: number,
    toStride: number,
    from: number,
    fromOffset: number,
    fromStride: number,
    step: number,
    rows: number,
    length: number,
  ): void;
  movePairs(
    width: number,
    to: number,
    from: number,
    rowPairs: number,
    rows: number,
    columnPairs: number,
    columns: number,
    contiguous: boolean,
  ): void;
  gather(width: number, to: number, from: number, indexes: number, limit: number, count: number): void;
  blend(width: number, out: number, mask: Mask, a: number, aWrap: number, b: number, bWrap: number, n: number): void;
}>('move');

/** The width of a mask's cells. A source mask may be `ALL`. */
export const BITS = 0;

/** Where a region's cells lie in a buffer, in cells. A stride of 0 repeats. */
export interface Placement {
  readonly offset: number;
  readonly strides: readonly number[];
}

/** The place of `region` in a row-major buffer that holds `holder`. */
export function placeIn(holder: Box, region: Box): Placement {
  const strides = stridesOf(holder.size);
  let offset = 0;
  for (let axis = 0; axis < strides.length; axis++) offset += (region.start[axis] - holder.start[axis]) * strides[axis];
  return { offset, strides };
}

export interface RowCopy {
  readonly rows: number;
  readonly length: number;
  readonly toStride: number;
  readonly fromStride: number;
  /** Between the source's cells of one row. The destination's are adjacent. */
  readonly step: number;
}

/** Cuts a copy into as few stacks of rows as its strides allow. */
export function forEachPlane(
  size: readonly number[],
  to: Placement,
  from: Placement,
  copy: (toOffset: number, fromOffset: number, plane: RowCopy) => void,
): void {
  const sizes = [1];
  const toStrides = [0];
  const fromStrides = [0];
  const push = (length: number, toStride: number, fromStride: number): void => {
    const last = sizes.length - 1;
    const joins = last > 0 && toStrides[last] === toStride * length && fromStrides[last] === fromStride * length;
    const at = joins ? last : last + 1;
    sizes[at] = joins ? sizes[last] * length : length;
    toStrides[at] = toStride;
    fromStrides[at] = fromStride;
  };
  for (let axis = 0; axis < size.length; axis++) {
    if (size[axis] !== 1) push(size[axis], to.strides[axis], from.strides[axis]);
  }
  if (toStrides.at(-1) !== 1) push(1, 1, 1);
  const outer = sizes.length - 2;
  const plane: RowCopy = {
    rows: sizes[outer],
    length: sizes[outer + 1],
    toStride: toStrides[outer],
    fromStride: fromStrides[outer],
    step: fromStrides[outer + 1],
  };
  const index = new Array<number>(outer).fill(0);
  do {
    let toOffset = to.offset;
    let fromOffset = from.offset;
    for (let axis = 1; axis < outer; axis++) {
      toOffset += index[axis] * toStrides[axis];
      fromOffset += index[axis] * fromStrides[axis];
    }
    copy(toOffset, fromOffset, plane);
  } while (advance(index, sizes));
}

/** `width` is a cell's bytes, or `BITS`. */
function copyStrided(
  width: number,
  size: readonly number[],
  target: number,
  to: Placement,
  source: number,
  from: Placement,
): void {
  const { copyRows } = moveKernels();
  forEachPlane(size, to, from, (toOffset, fromOffset, { toStride, fromStride, step, rows, length }) =>
    copyRows(width, target, toOffset, toStride, source, fromOffset, fromStride, step, rows, length),
  );
}

/** Copies `region` between two buffers that each hold a box around it. */
export function copyRegion(
  width: number,
  target: number,
  targetBox: Box,
  source: number,
  sourceBox: Box,
  region: Box,
): void {
  copyStrided(width, region.size, target, placeIn(targetBox, region), source, placeIn(sourceBox, region));
}

/** Makes a row-major mask of a strided view: a crop, a transposition or a broadcast. */
export function restrideMask(mask: Mask, from: Placement, size: readonly number[]): Mask {
  if (mask <= ALL) return mask;
  const out = allocateMask(cellsOf(size));
  copyStrided(BITS, size, out, { offset: 0, strides: stridesOf(size) }, mask, from);
  return out;
}

export function restrideVector({ type, values, valid }: Vector, from: Placement, size: readonly number[]): Vector {
  const out = allocateCells(type, cellsOf(size));
  copyStrided(CELL_BYTES[type], size, out, { offset: 0, strides: stridesOf(size) }, values, from);
  return { type, values: out, valid: restrideMask(valid, from, size) };
}

/** The entries of a vector of `limit` cells that `count` int4 indexes name. */
export function gatherVector({ type, values, valid }: Vector, limit: number, indexes: number, count: number): Vector {
  const out = allocateCells(type, count);
  moveKernels().gather(CELL_BYTES[type], out, values, indexes, limit, count);
  if (valid <= ALL) return { type, values: out, valid };
  const outValid = allocateMask(count);
  moveKernels().gather(BITS, outValid, valid, indexes, limit, count);
  return { type, values: out, valid: outValid };
}
