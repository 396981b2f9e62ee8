import { cellsOf } from '../../../codecs/column.ts';
import { columnOf } from '../../storage/arrays.ts';
import { arithmetic, cast, column, compare, constant, lookup } from './build.ts';

export const NUMBERS = ['int2', 'int4', 'int8', 'float4', 'float8'];
export const TYPES = ['bool', ...NUMBERS];

/** Floats are multiples of 1/4, so that their sums are exact in any order. */
export function randomValue(random, type, { nulls = 0.1, odd = 0.02, centre = 0 } = {}) {
  if (random.next() < nulls) return null;
  if (type === 'bool') return random.below(2);
  const whole = centre + random.below(13) - 6;
  if (!type.startsWith('float')) return type === 'int8' ? BigInt(whole) : whole;
  return random.next() < odd ? random.pick([NaN, Infinity, -Infinity, -0]) : whole + random.below(4) / 4;
}

export function someAxes(random, shape) {
  return [...shape.keys()].filter(() => random.next() < 0.5);
}

function randomLeaf(random, plan, type) {
  const choice = random.below(6);
  if (choice === 0) return constant(type, randomValue(random, type));
  if (choice === 1 || plan.columns.length === 0) {
    const axes = someAxes(random, plan.shape);
    const run = random.pick([1, 7, 200]);
    const values = [];
    for (let at = 0; at < cellsOf(axes.map((axis) => plan.shape[axis])); at++) {
      values.push(at % run === 0 ? randomValue(random, type) : values[at - 1]);
    }
    return lookup(type, axes, values);
  }
  const fitting = [...plan.columns.keys()].filter((index) => plan.columns[index] === type);
  const source = column(
    plan,
    fitting.length > 0 && choice > 2 ? random.pick(fitting) : random.below(plan.columns.length),
  );
  if (source.type === type) return source;
  if (type === 'bool')
    return compare(source, random.pick(['<', '>=']), constant(source.type, randomValue(random, source.type)));
  return cast(type, source.type === 'bool' ? cast('int4', source) : source);
}

/** With `exact`, no float is divided. */
export function randomExpression(random, plan, type, depth, exact = true) {
  if (depth === 0) return randomLeaf(random, plan, type);
  const next = (own = type) => randomExpression(random, plan, own, random.below(depth), exact);
  const several = () => Array.from({ length: 2 + random.below(2) }, () => next());
  const anyType = [
    () => ({ kind: random.pick(['coalesce', 'least', 'greatest']), type, operands: several() }),
    () => ({
      kind: 'case',
      type,
      branches: several().map((result) => ({ when: next('bool'), result })),
      otherwise: next(),
    }),
    () => {
      const operand = { kind: 'cast', type: 'int4', operand: next('bool') };
      return {
        kind: 'entry',
        type,
        operand,
        values: columnOf(
          type,
          [0, 1].map(() => randomValue(random, type)),
        ),
      };
    },
  ];
  const comparison = (own = random.pick(TYPES)) => {
    const right =
      random.next() < 0.5 ? next(own) : constant(own, randomValue(random, own, { centre: random.below(20) }));
    return compare(next(own), random.pick(['=', '<>', '<', '<=', '>', '>=']), right);
  };
  const logical = [
    comparison,
    comparison,
    comparison,
    () => ({ kind: random.pick(['and', 'or']), type, operands: several() }),
    () => ({ kind: 'not', type, operand: next() }),
    () => ({ kind: 'isNull', type, operand: next(random.pick(TYPES)) }),
  ];
  const divisions = !type.startsWith('float') ? ['/', '%'] : exact ? [] : ['/'];
  const calculation = () => arithmetic(next(), random.pick(['+', '-', '*', '+', '-', ...divisions]), next());
  const names = type === 'float8' ? ['abs', 'negate', 'floor', 'ceil', 'round', 'trunc'] : ['abs', 'negate'];
  const numeric = [
    calculation,
    calculation,
    () => cast(type, next(random.pick(NUMBERS))),
    () => ({ kind: 'math', type, name: random.pick(names), operands: [next()] }),
  ];
  return random.pick([...anyType, ...(type === 'bool' ? logical : numeric)])();
}
