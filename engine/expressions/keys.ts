import { isFloat } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { kernelModule } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, type Mask } from '../tile.ts';
import { toVector } from '../tiles/columns.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { cast } from './cast.ts';
import { choose, constantOperand, type Operand, operandOf, spreadValues } from './operand.ts';

export const keyKernels = kernelModule<{
  toKeys(out: number, from: number, cells: number, float: boolean, flip: number): void;
  places(out: number, keys: number, mask: Mask, cells: number, sorted: number, count: number): void;
  firstSeen(
    out: Mask,
    keys: number,
    slots: number,
    mask: Mask,
    cells: number,
    table: number,
    capacity: number,
    room: number,
    part: number,
    parts: number,
  ): number;
  cellOfRank(keys: number, mask: Mask, cells: number, rank: number, scratch: number): number;
}>('keys');

/** An int8 for each cell that sorts as its value does, and is equal just where the values are. */
export function keysOf(operand: Operand, cells: number, descending = false): number {
  const float = isFloat(operand.type);
  const values = spreadValues(cast(operand, float ? 'float8' : 'int8', cells, ALL), cells);
  if (!float && !descending) return values;
  const keys = allocateCells('int8', cells);
  keyKernels().toKeys(keys, values, cells, float, descending ? -1 : 0);
  return keys;
}

/** The index of each cell's value among `values`, which ascend with any null last. */
export function placesIn(values: Column, operand: Operand, cells: number, reach: Mask): Operand {
  const last = values.values.length - 1;
  const hasNull = values.valid !== null && last >= 0 && !((values.valid[last >> 3] >> (last & 7)) & 1);
  const count = hasNull ? last : last + 1;
  const sorted = keysOf(operandOf(values.type, toVector(values).values, ALL), count);
  const out = allocateCells('int4', cells);
  const mask = andMasks(reach, operand.valid, cells);
  if (mask !== NONE) keyKernels().places(out, keysOf(operand, cells), mask, cells, sorted, count);
  return choose(operand.valid, operandOf('int4', out, ALL), constantOperand('int4', last), cells);
}
