import type { Expression, MathFunction } from '../../engine/expression.ts';
import { castTo } from '../../engine/expressions/walk.ts';
import { isFloat, isInteger } from '../labels/vector.ts';
import { Unsupported } from '../unsupported.ts';
import { coerce, commonType, isNumber } from './coerce.ts';
import { arithmetic, type Compiled, compare, constant, constantValue, logical } from './compiled.ts';
import { scaled } from './numeric.ts';

const SYNONYMS: Readonly<Record<string, MathFunction>> = { ceiling: 'ceil', log: 'log10', pow: 'power' };
/** These also exist for numeric, which PostgreSQL then picks unless an operand is a float. */
const ALSO_NUMERIC = new Set(['sign', 'floor', 'ceil', 'round', 'trunc', 'sqrt', 'exp', 'ln', 'log10', 'power']);
const FLOAT_ONLY = new Set(['cbrt', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'atan2', 'radians', 'degrees']);

export function isMathFunction(name: string): boolean {
  return (
    name in SYNONYMS || ALSO_NUMERIC.has(name) || FLOAT_ONLY.has(name) || ['abs', 'mod', 'width_bucket'].includes(name)
  );
}

function math(name: MathFunction, operands: readonly Expression[]): Expression {
  return { kind: 'math', name, operands, type: operands[0].type };
}

export function mathCall(called: string, operands: readonly Compiled[]): Compiled {
  const name: string = SYNONYMS[called] ?? called;
  const types = operands.map(({ type }) => type);
  if ((name === 'abs' || name === 'negate') && isNumber(types[0])) {
    const operand = types[0] === 'numeric' && !operands[0].inexact ? scaled(operands[0]) : operands[0];
    return { ...operand, expression: math(name, [operand.expression]) };
  }
  if (name === 'mod' && types.every(isInteger)) {
    const type = commonType(types);
    const [left, right] = operands.map((operand) => coerce(operand, type).expression);
    return { type, expression: arithmetic('%', left, right) };
  }
  const numeric = types.includes('numeric') && !types.some(isFloat);
  if (name === 'width_bucket' && operands.length === 4 && !numeric) return widthBucket(operands);
  const arity = name === 'power' || name === 'atan2' ? 2 : 1;
  if (operands.length === arity && (FLOAT_ONLY.has(name) || (ALSO_NUMERIC.has(name) && !numeric))) {
    const floats = operands.map((operand) => coerce(operand, 'float8').expression);
    return { type: 'float8', expression: math(name as MathFunction, floats) };
  }
  throw new Unsupported(`the engine has no ${called}(${types.join(', ')}); it computes in float8`);
}

function widthBucket(operands: readonly Compiled[]): Compiled {
  const [value, ...rest] = operands.map((operand) => coerce(operand, 'float8'));
  const [low, high, count] = rest.map((operand) => Number(constantValue(operand) ?? Number.NaN));
  if (!(low < high && Number.isFinite(high - low) && count > 0 && count < 2 ** 31 - 1)) {
    throw new Unsupported('width_bucket needs constant, ascending bounds to run in the engine');
  }
  const float = (number: number): Expression => constant('float8', number);
  const share = arithmetic('/', arithmetic('-', value.expression, float(low)), float(high - low));
  const bucket = castTo('int4', math('floor', [arithmetic('*', float(count), share)]));
  // A NaN passes both tests and fails the cast, as it is an error in PostgreSQL too.
  const above = [compare('>=', value.expression, float(high)), compare('<=', value.expression, float(Infinity))];
  const capped: Expression = { kind: 'least', operands: [bucket, constant('int4', count - 1)], type: 'int4' };
  const branches = [
    { when: { kind: 'isNull', operand: value.expression, type: 'bool' } as const, result: constant('int4', null) },
    { when: compare('<', value.expression, float(low)), result: constant('int4', 0) },
    { when: logical('and', above), result: constant('int4', count + 1) },
  ];
  const otherwise = arithmetic('+', capped, constant('int4', 1));
  return { type: 'int4', expression: { kind: 'case', branches, otherwise, type: 'int4' } };
}
