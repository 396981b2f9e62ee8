import { viewCells } from '../../codecs/cell-type.ts';
import { heap } from '../../codecs/kernel-memory.ts';
import { compare } from '../expressions/compare.ts';
import { keyKernels, keysOf } from '../expressions/keys.ts';
import { constantOperand, type Operand } from '../expressions/operand.ts';
import { allocateCells, type Mask } from '../tile.ts';
import { andMasks, andNotMasks, countMask, listMask, NONE, orMasks } from '../tiles/masks.ts';
import type { Direction, Row, Value } from './leaders.ts';

/** A sort key on one tile. It is evaluated only if the keys before it leave ties. */
export interface TileKey extends Direction {
  operand(): Operand;
}

/** The cells of `among` that come before a value, and those that equal it. */
function divide(key: TileKey, value: Value, among: Mask, cells: number): [before: Mask, equal: Mask] {
  const operand = key.operand();
  const nulls = andNotMasks(among, operand.valid, cells);
  const values = andMasks(among, operand.valid, cells);
  if (value === null) return [key.nullsFirst ? NONE : values, nulls];
  const pivot = constantOperand(operand.type, value);
  const before = andMasks(values, compare(key.descending ? '>' : '<', operand, pivot, cells), cells);
  return [
    key.nullsFirst ? orMasks(before, nulls, cells) : before,
    andMasks(values, compare('=', operand, pivot, cells), cells),
  ];
}

/** The value of this rank, from 0, among some cells. */
function valueOfRank(key: TileKey, rank: number, among: Mask, cells: number): Value {
  const operand = key.operand();
  const values = andMasks(among, operand.valid, cells);
  const count = countMask(values, cells);
  const own = key.nullsFirst ? rank - (countMask(among, cells) - count) : rank;
  if (own < 0 || own >= count) return null;
  const keys = keysOf(operand, cells, key.descending);
  const cell = keyKernels().cellOfRank(keys, values, cells, own, allocateCells('int8', count));
  return viewCells(operand.type, heap, operand.values, (cell & operand.wrap) + 1)[cell & operand.wrap];
}

/** Lists the first `most` cells of a tile in the keys' order, of those that come before the row `last`. */
export function bestCells(
  keys: readonly TileKey[],
  exists: Mask,
  cells: number,
  most: number,
  last: Row | null,
): { readonly indexes: number; readonly count: number } {
  let tied = exists;
  let chosen = NONE;
  const narrow = (key: TileKey, value: Value): void => {
    const [before, equal] = divide(key, value, tied, cells);
    chosen = orMasks(chosen, before, cells);
    tied = equal;
  };
  if (last !== null) {
    for (const [i, key] of keys.entries()) if (tied !== NONE) narrow(key, last[i]);
    [tied, chosen] = [chosen, NONE];
  }
  for (const key of keys) {
    const room = most - countMask(chosen, cells);
    if (countMask(tied, cells) > room) narrow(key, valueOfRank(key, room - 1, tied, cells));
  }
  // Cells that tie on every key are taken in any order, as far as there is room.
  const [first, rest] = [chosen, tied].map((mask) => listMask(mask, cells));
  const count = Math.min(most, first.count + rest.count);
  const indexes = allocateCells('int4', count);
  const list = new Int32Array(heap, indexes, count);
  list.set(new Int32Array(heap, first.indexes, first.count));
  list.set(new Int32Array(heap, rest.indexes, count - first.count), first.count);
  return { indexes, count };
}
