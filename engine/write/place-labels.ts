import type { Labels } from '../../codecs/column.ts';
import { giveWay } from '../../codecs/give-way.ts';
import type { Draft } from '../../storage/draft.ts';
import type { Value } from '../../storage/schema.ts';
import { gatherCells, type Values } from './rows.ts';

const ROWS_PER_TURN = 1 << 14;
/** Labels that hardly repeat are mostly in order, which the axis sees sooner than a table would. */
const MOST_DISTINCT = 1 << 16;

/** Adds the labels of many cells to an axis, all at once so that the new ones keep its order. Gives their positions. */
export async function placeLabels(
  draft: Draft,
  axis: number,
  { type, cells }: Values,
  signal: AbortSignal,
): Promise<Int32Array> {
  const add = (values: Values['cells']): Int32Array => draft.addLabels(axis, { type, values } as Labels);
  if (cells.length <= ROWS_PER_TURN) return add(cells);
  const numbers = new Map<Value, number>();
  const firstRows: number[] = [];
  const places = new Int32Array(cells.length);
  for (let from = 0; from < cells.length; from += ROWS_PER_TURN) {
    await giveWay(signal);
    if (firstRows.length > MOST_DISTINCT) return add(cells);
    numberLabels(cells, from, Math.min(cells.length, from + ROWS_PER_TURN), numbers, firstRows, places);
  }
  const positions = add(gatherCells(cells, firstRows));
  for (let row = 0; row < places.length; row++) places[row] = positions[places[row]];
  return places;
}

function numberLabels(
  cells: Values['cells'],
  from: number,
  to: number,
  numbers: Map<Value, number>,
  firstRows: number[],
  places: Int32Array,
): void {
  for (let row = from; row < to; row++) {
    const label = cells[row];
    let number = row > 0 && label === cells[row - 1] ? places[row - 1] : numbers.get(label);
    if (number === undefined) {
      number = firstRows.push(row) - 1;
      numbers.set(label, number);
    }
    places[row] = number;
  }
}
