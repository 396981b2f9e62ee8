// Expressions, one cell at a time. It throws wherever PostgreSQL would raise an error.
import { valueAt } from '../../../engine/expressions/lookup.ts';

export class Fault extends Error {}

const BITS = { int2: 16, int4: 32, int8: 64 };

export function order(a, b) {
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return a < b ? -1 : a > b ? 1 : 0;
}

export function offsetOf(position, shape, axes = [...shape.keys()]) {
  return axes.reduce((offset, axis) => offset * shape[axis] + position[axis], 0);
}

export function integer(type, value: bigint) {
  if (BigInt.asIntN(BITS[type], value) !== value) throw new Fault();
  return type === 'int8' ? value : Number(value);
}

function roundToEven(x) {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

function castValue(type, x) {
  if (type in BITS) {
    if (typeof x === 'number' && !Number.isFinite(x)) throw new Fault();
    return integer(type, typeof x === 'bigint' ? x : BigInt(roundToEven(x)));
  }
  const result = type === 'float4' ? Math.fround(Number(x)) : Number(x);
  if (Number.isFinite(Number(x)) && (!Number.isFinite(result) || (result === 0 && Number(x) !== 0))) throw new Fault();
  return result;
}

const OPERATIONS = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};
const COMPARISONS = { '=': [0], '<>': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
const MATH = {
  abs: Math.abs,
  negate: (x) => -x,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round: roundToEven,
};

function calculate(type, operator, a, b) {
  if ('/%'.includes(operator) && Number(b) === 0 && !Number.isNaN(a)) throw new Fault();
  if (type in BITS) return integer(type, OPERATIONS[operator](BigInt(a), BigInt(b)));
  const result = type === 'float4' ? Math.fround(OPERATIONS[operator](a, b)) : OPERATIONS[operator](a, b);
  const vanished = '*/'.includes(operator) && result === 0 && a !== 0 && b !== 0;
  if (Number.isFinite(a) && Number.isFinite(b) && (!Number.isFinite(result) || vanished)) throw new Fault();
  return result;
}

export function evaluate(expression, row, position, shape) {
  const of = (operand) => evaluate(operand, row, position, shape);
  const strict = (operands, apply) => {
    const values = operands.map(of);
    return values.includes(null) ? null : apply(...values);
  };
  const { kind, type, operator, left, right, operand, operands } = expression;
  switch (kind) {
    case 'column':
      return row[expression.column];
    case 'constant':
      return expression.value;
    case 'lookup':
      return valueAt(expression.values, offsetOf(position, shape, expression.axes));
    case 'entry':
      return strict([operand], (index) => valueAt(expression.values, index));
    case 'cast':
      return strict([operand], (x) => castValue(type, x));
    case 'arithmetic':
      return strict([left, right], (a, b) => calculate(type, operator, a, b));
    case 'compare':
      return strict([left, right], (a, b) => Number(COMPARISONS[operator].includes(order(a, b))));
    case 'math':
      return strict(operands, (x) => {
        if (!(type in BITS)) return MATH[expression.name](x);
        return integer(type, expression.name === 'abs' && x >= 0 ? BigInt(x) : -BigInt(x));
      });
    case 'not':
      return strict([operand], (x) => 1 - x);
    case 'isNull':
      return Number(of(operand) === null);
    case 'and':
    case 'or': {
      const decisive = Number(kind === 'or');
      let result = 1 - decisive;
      for (const value of operands.values()) {
        const truth = of(value);
        if (truth === decisive) return decisive;
        if (truth === null) result = null;
      }
      return result;
    }
    case 'coalesce':
      return operands.reduce((found, next) => found ?? of(next), null);
    case 'least':
    case 'greatest': {
      const values = operands.map(of).filter((value) => value !== null);
      return values.sort(order).at(kind === 'least' ? 0 : -1) ?? null;
    }
    case 'case':
      return of(expression.branches.find(({ when }) => of(when) === 1)?.result ?? expression.otherwise);
  }
  throw new Error(`no naive ${kind}`);
}
