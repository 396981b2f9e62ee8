import { type Box, type Column, cellsOf } from '../../codecs/column.ts';
import type { Bounds } from '../survey.ts';
import type { Vector } from '../tile.ts';
import { loadVector } from '../tiles/columns.ts';
import type { Placement } from '../tiles/copy-region.ts';
import { simplifyMask } from '../tiles/masks.ts';
import { advance, stridesOf } from '../tiling/box.ts';
import type { ExpressionOf } from './walk.ts';

type Lookup = ExpressionOf<'lookup'>;

export function valueAt({ values, valid }: Column, index: number): number | bigint | null {
  return valid === null || (valid[index >>> 3] >> (index & 7)) & 1 ? values[index] : null;
}

/** The box that a lookup's own axes make of a box. */
function boxOnAxes(box: Box, axes: readonly number[]): Box {
  return { start: axes.map((axis) => box.start[axis]), size: axes.map((axis) => box.size[axis]) };
}

/** A lookup's entries for one box, and how they repeat over it. */
export function loadLookup(
  { axes, values }: Lookup,
  shape: readonly number[],
  box: Box,
): { readonly entries: Vector; readonly count: number; readonly placement: Placement } {
  const own = boxOnAxes(box, axes);
  const count = cellsOf(own.size);
  const entries = loadVector(
    values,
    axes.map((axis) => shape[axis]),
    own,
  );
  const ownStrides = stridesOf(own.size);
  const strides = box.size.map((_, axis) => ownStrides[axes.indexOf(axis)] ?? 0);
  return {
    entries: { ...entries, valid: simplifyMask(entries.valid, count) },
    count,
    placement: { offset: 0, strides },
  };
}

/** An int8 that a double cannot hold gets bounds on either side. */
export function widenBounds(bounds: Bounds): Bounds {
  const { min, max } = bounds;
  const slack = (value: number): number => (Number.isSafeInteger(value) ? 0 : Math.abs(value) * 2 ** -51);
  return min > max ? bounds : { ...bounds, min: min - slack(min), max: max + slack(max) };
}

export function columnBounds({ type, values, valid }: Column, shape: readonly number[], { start, size }: Box): Bounds {
  const strides = stridesOf(shape);
  const length = size.at(-1) ?? 1;
  const index = size.map(() => 0);
  const bounds = { min: Infinity, max: -Infinity, nan: false, nulls: false };
  do {
    let first = 0;
    for (let axis = 0; axis < index.length; axis++) first += (start[axis] + index[axis]) * strides[axis];
    for (let i = first; i < first + length; i++) {
      const value = Number(values[i]);
      if (valid !== null && !((valid[i >>> 3] >> (i & 7)) & 1)) bounds.nulls = true;
      else if (Number.isNaN(value)) bounds.nan = true;
      else {
        if (value < bounds.min) bounds.min = value;
        if (value > bounds.max) bounds.max = value;
      }
    }
  } while (advance(index, size, index.length - 1));
  return type === 'int8' ? widenBounds(bounds) : bounds;
}

const SCANNED_AFRESH = 64;
const MOST_REMEMBERED = 65_536;

/** The same part of a plane comes up at every position of the other axes, so its bounds are remembered. */
export function lookupBounds({ axes, values }: Lookup, shape: readonly number[]): (box: Box) => Bounds {
  const ownShape = axes.map((axis) => shape[axis]);
  const remembered = new Map<string, Bounds>();
  return (box) => {
    const own = boxOnAxes(box, axes);
    if (cellsOf(own.size) <= SCANNED_AFRESH) return columnBounds(values, ownShape, own);
    const key = `${own.start} ${own.size}`;
    const bounds = remembered.get(key) ?? columnBounds(values, ownShape, own);
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(key, bounds);
    return bounds;
  };
}
