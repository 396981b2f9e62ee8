import { isFloat } from '../../codecs/cell-type.ts';
import { kernelModule } from '../../codecs/kernel-memory.ts';
import type { MathFunction } from '../expression.ts';
import { allocateCells, type Mask } from '../tile.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { arithmetic } from './arithmetic.ts';
import { NEGATIVE_ROOT, raise } from './codes.ts';
import { compare } from './compare.ts';
import { choose, constantOperand, type Operand, operandOf, spreadValues } from './operand.ts';

const kernels = kernelModule<{
  onLanes(name: number, single: boolean, out: number, from: number, cells: number): void;
  onCells(
    name: number,
    out: number,
    a: number,
    aWrap: number,
    b: number,
    bWrap: number,
    cells: number,
    mask: Mask,
  ): number;
}>('math');

const MATH_FUNCTIONS =
  'abs negate sign floor ceil round trunc sqrt cbrt exp ln log10 power sin cos tan asin acos atan atan2'.split(' ');
const LAST_ON_LANES = MATH_FUNCTIONS.indexOf('sqrt');

const RADIANS_PER_DEGREE = Math.PI / 180;

export function math(name: MathFunction, [a, b = a]: readonly Operand[], cells: number, reach: Mask): Operand {
  const valid = andMasks(a.valid, b.valid, cells);
  const counted = andMasks(reach, valid, cells);
  if (counted === NONE) return constantOperand(a.type, null);
  if (name === 'radians' || name === 'degrees') {
    return arithmetic(name === 'radians' ? '*' : '/', a, constantOperand('float8', RADIANS_PER_DEGREE), cells, reach);
  }
  const isNegative = (): Mask => compare('<', a, constantOperand(a.type, 0), cells);
  if (!isFloat(a.type)) {
    const negated = arithmetic('-', constantOperand(a.type, 0), a, cells, reach);
    return name === 'abs' ? choose(isNegative(), negated, a, cells) : negated;
  }
  const code = MATH_FUNCTIONS.indexOf(name);
  const out = allocateCells(a.type, cells);
  if (name === 'sqrt' && andMasks(counted, isNegative(), cells) !== NONE) raise(NEGATIVE_ROOT, a.type);
  if (code <= LAST_ON_LANES) kernels().onLanes(code, a.type === 'float4', out, spreadValues(a, cells), cells);
  else raise(kernels().onCells(code, out, a.values, a.wrap, b.values, b.wrap, cells, counted), a.type);
  return operandOf(a.type, out, valid);
}
