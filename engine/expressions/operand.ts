import { CELL_BYTES, type CellType, viewCells } from '../../codecs/cell-type.ts';
import { heap } from '../../codecs/kernel-memory.ts';
import { ALL, allocateCells, type Mask, type Vector } from '../tile.ts';
import { moveKernels } from '../tiles/copy-region.ts';
import { andMasks, andNotMasks, NONE, orMasks, storedMask } from '../tiles/masks.ts';

/** A vector whose `valid` may be `NONE`, or a constant, which is 64 bytes of one value. */
export interface Operand extends Vector {
  /** What kernels AND into an offset: 0 for a constant, and all ones for a vector. */
  readonly wrap: 0 | -1;
}

export function operandOf(type: CellType, values: number, valid: Mask): Operand {
  return { type, values, valid, wrap: -1 };
}

export function constantOperand(type: CellType, value: number | bigint | null): Operand {
  const values = allocateCells(type, 1);
  const cells = viewCells(type, heap, values, 64 / CELL_BYTES[type]);
  if (cells instanceof BigInt64Array) cells.fill(BigInt(value ?? 0));
  else cells.fill(Number(value));
  return { type, values, valid: value === null ? NONE : ALL, wrap: 0 };
}

/** The address of a value for each cell. */
export function spreadValues({ type, values, wrap }: Operand, cells: number): number {
  if (wrap !== 0) return values;
  const out = allocateCells(type, cells);
  moveKernels().copyRows(CELL_BYTES[type], out, 0, 0, values, 0, 0, 0, 1, cells);
  return out;
}

export function operandVector(operand: Operand, cells: number): Vector {
  return { type: operand.type, values: spreadValues(operand, cells), valid: storedMask(operand.valid, cells) };
}

/** `a` where the mask is set, and `b` elsewhere. */
export function choose(mask: Mask, a: Operand, b: Operand, cells: number): Operand {
  if (mask === ALL || mask === NONE) return mask === ALL ? a : b;
  const valid = orMasks(andMasks(a.valid, mask, cells), andNotMasks(b.valid, mask, cells), cells);
  if (a.valid === NONE || b.valid === NONE) return { ...(a.valid === NONE ? b : a), valid };
  const out = allocateCells(a.type, cells);
  moveKernels().blend(CELL_BYTES[a.type], out, mask, a.values, a.wrap, b.values, b.wrap, cells);
  return operandOf(a.type, out, valid);
}
