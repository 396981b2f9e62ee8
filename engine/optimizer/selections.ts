import { newCells } from '../../codecs/cell-type.ts';
import { type Column, cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { valueAt } from '../expressions/lookup.ts';
import { rewriter } from '../expressions/walk.ts';
import { positionsOf } from '../operators/take-operator.ts';
import type { Selection } from '../plan.ts';
import { bitsWhere } from '../slabs.ts';
import { advance, stridesOf } from '../tiling/box.ts';

export function countOf(selection: Selection): number {
  return selection instanceof Int32Array ? selection.length : selection.count;
}

export function hasGaps(selection: Selection): boolean {
  return selection instanceof Int32Array && selection.includes(-1);
}

export function keepsAll(selection: Selection, length: number): boolean {
  return !(selection instanceof Int32Array) && selection.start === 0 && selection.count === length;
}

/** As a range, if it is one. */
export function simplest(selection: Selection): Selection {
  if (!(selection instanceof Int32Array)) return selection;
  const start = selection[0] ?? 0;
  return start >= 0 && selection.every((position, i) => position === start + i)
    ? { start, count: selection.length }
    : selection;
}

/** What `outer` selects of the positions that `inner` selected. */
export function compose(outer: Selection, inner: Selection): Selection {
  if (!(outer instanceof Int32Array)) {
    return inner instanceof Int32Array
      ? inner.slice(outer.start, outer.start + outer.count)
      : { start: inner.start + outer.start, count: outer.count };
  }
  return outer.map((position) =>
    position < 0 ? -1 : inner instanceof Int32Array ? inner[position] : inner.start + position,
  );
}

/** Gathers a table over some axes of an array. It is null where a selection has a gap. */
export function selectTable(
  table: Column,
  axes: readonly number[],
  shape: readonly number[],
  selections: readonly Selection[],
): Column {
  if (axes.every((axis) => keepsAll(selections[axis], shape[axis]))) return table;
  const size = axes.map((axis) => countOf(selections[axis]));
  const lists = axes.map((axis, k) => positionsOf(selections[axis], 0, size[k]));
  const strides = stridesOf(axes.map((axis) => shape[axis]));
  const values = newCells(table.type, cellsOf(size));
  const index = size.map(() => 0);
  const valid = bitsWhere(values.length, (cell) => {
    let source = 0;
    for (let k = 0; k < index.length; k++)
      source += lists[k][index[k]] < 0 ? -Infinity : lists[k][index[k]] * strides[k];
    advance(index, size);
    const value = source < 0 ? null : valueAt(table, source);
    if (value !== null) values[cell] = value;
    return value !== null;
  });
  return { type: table.type, values, valid };
}

/** Rewrites expressions over an array of this shape, to stand over a selection of it. */
export function selectLookups(
  shape: readonly number[],
  selections: readonly Selection[],
): (expression: Expression) => Expression {
  return rewriter((node) =>
    node.kind === 'lookup' ? { ...node, values: selectTable(node.values, node.axes, shape, selections) } : node,
  );
}
