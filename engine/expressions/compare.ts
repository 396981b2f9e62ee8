import { TYPE_CODES } from '../../codecs/cell-kernels.ts';
import { kernelModule } from '../../codecs/kernel-memory.ts';
import type { ComparisonOperator } from '../expression.ts';
import { allocateMask, type Mask } from '../tile.ts';
import { simplifyMask } from '../tiles/masks.ts';
import type { Operand } from './operand.ts';

const kernels = kernelModule<{
  compare(
    type: number,
    equal: boolean,
    invert: boolean,
    out: Mask,
    a: number,
    aWrap: number,
    b: number,
    bWrap: number,
    cells: number,
  ): void;
}>('compare');

/** The cells whose values compare so, whether null or not. */
export function compare(operator: ComparisonOperator, left: Operand, right: Operand, cells: number): Mask {
  const swap = operator === '>' || operator === '<=';
  const a = swap ? right : left;
  const b = swap ? left : right;
  const equal = operator === '=' || operator === '<>';
  const invert = operator === '<>' || operator === '<=' || operator === '>=';
  const out = allocateMask(cells);
  kernels().compare(TYPE_CODES[a.type], equal, invert, out, a.values, a.wrap, b.values, b.wrap, cells);
  return simplifyMask(out, cells);
}
