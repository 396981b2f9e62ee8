import { TYPE_CODES } from '../../codecs/cell-kernels.ts';
import { kernelModule } from '../../codecs/kernel-memory.ts';
import type { ArithmeticOperator } from '../expression.ts';
import { allocateCells, type Mask } from '../tile.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { raise } from './codes.ts';
import { constantOperand, type Operand, operandOf } from './operand.ts';

type Arguments = [type: number, operator: number, out: number, a: number, aWrap: number, b: number, bWrap: number];

const kernels = kernelModule<{
  compute(...args: [...Arguments, cells: number]): number;
  check(...args: [...Arguments, cells: number, mask: Mask]): number;
}>('arithmetic');

const OPERATORS: readonly ArithmeticOperator[] = ['+', '-', '*', '/', '%'];

/** Only the cells in `reach` can raise an error, and only they are sure to be computed. */
export function arithmetic(operator: ArithmeticOperator, a: Operand, b: Operand, cells: number, reach: Mask): Operand {
  const valid = andMasks(a.valid, b.valid, cells);
  if (valid === NONE) return constantOperand(a.type, null);
  const type = TYPE_CODES[a.type];
  const code = OPERATORS.indexOf(operator);
  const out = allocateCells(a.type, cells);
  if (kernels().compute(type, code, out, a.values, a.wrap, b.values, b.wrap, cells)) {
    const counted = andMasks(reach, valid, cells);
    if (counted !== NONE)
      raise(kernels().check(type, code, out, a.values, a.wrap, b.values, b.wrap, cells, counted), a.type);
  }
  return operandOf(a.type, out, valid);
}
