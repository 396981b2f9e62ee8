import { TYPE_CODES } from '../../codecs/cell-kernels.ts';
import { CELL_BYTES, type CellType, isFloat, viewCells } from '../../codecs/cell-type.ts';
import { heap, kernelModule } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, type Mask, type Vector } from '../tile.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { raise } from './codes.ts';
import { constantOperand, type Operand } from './operand.ts';

const kernels = kernelModule<{
  cast(type: number, to: number, out: number, from: number, cells: number, mask: Mask): number;
  split(high: number, low: number, from: number, cells: number): void;
}>('cast');

/** Whether every value of `from` is also one of `to`. */
export function isLossless(from: CellType, to: CellType): boolean {
  return from === to || (CELL_BYTES[to] > CELL_BYTES[from] && (isFloat(to) || !isFloat(from)));
}

export function castCanFail(from: CellType, to: CellType): boolean {
  return !isLossless(from, to) && to !== 'bool' && (isFloat(from) || !isFloat(to));
}

/** Rounds and fails as PostgreSQL does. Only the cells in `reach` can raise an error. */
export function castVector(vector: Vector, type: CellType, cells: number, reach: Mask = ALL): Vector {
  if (vector.type === type) return vector;
  const values = allocateCells(type, cells);
  const counted = castCanFail(vector.type, type) ? andMasks(reach, vector.valid, cells) : ALL;
  if (counted !== NONE) {
    raise(kernels().cast(TYPE_CODES[vector.type], TYPE_CODES[type], values, vector.values, cells, counted), type);
  }
  return { type, values, valid: vector.valid };
}

export function cast(operand: Operand, type: CellType, cells: number, reach: Mask): Operand {
  const { valid, wrap } = operand;
  if (wrap !== 0 && valid !== NONE)
    return { type, values: castVector(operand, type, cells, reach).values, valid, wrap };
  if (andMasks(reach, valid, cells) === NONE) return constantOperand(type, null);
  const one = castVector({ ...operand, valid: ALL }, type, 1);
  return { ...constantOperand(type, readCell(one)), valid };
}

function readCell({ type, values }: Vector): number | bigint {
  return viewCells(type, heap, values, 1)[0];
}

/** Two float8 vectors that add up to the int8 values exactly, and whose sums over a tile are exact too. */
export function splitInt8(values: number, cells: number): [high: number, low: number] {
  const high = allocateCells('float8', cells);
  const low = allocateCells('float8', cells);
  kernels().split(high, low, values, cells);
  return [high, low];
}
