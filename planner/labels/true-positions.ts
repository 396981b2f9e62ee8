import type { ComparisonOperator, Expression } from '../../engine/expression.ts';
import { compareNumbers, scalarsOf } from './vector.ts';

type Reader = (position: number) => number | bigint | null;

const HOLDS: Readonly<Record<ComparisonOperator, (order: number) => boolean>> = {
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

/** Gives 0 for a null truth value too, which is sound as there is no NOT above it. */
function reader(expression: Expression): Reader | undefined {
  switch (expression.kind) {
    case 'constant':
      return () => expression.value;
    case 'lookup': {
      const values = scalarsOf(expression.values) as ArrayLike<number | bigint | null>;
      return (position) => values[position];
    }
    case 'cast': {
      const operand = reader(expression.operand);
      const widens = expression.type === 'float8' && expression.operand.type !== 'int8';
      const integers = expression.type >= expression.operand.type && /^int/.test(expression.operand.type);
      return widens || integers ? operand : undefined;
    }
    case 'compare': {
      const [left, right, holds] = [reader(expression.left), reader(expression.right), HOLDS[expression.operator]];
      if (!left || !right) return undefined;
      return (position) => {
        const [a, b] = [left(position), right(position)];
        return Number(a !== null && b !== null && holds(compareNumbers(a, b)));
      };
    }
    case 'and':
    case 'or': {
      const operands = expression.operands.map(reader);
      if (!operands.every((operand) => operand !== undefined)) return undefined;
      if (expression.kind === 'and') return (position) => Number(operands.every((operand) => operand(position)));
      return (position) => Number(operands.some((operand) => operand(position)));
    }
    default:
      return undefined;
  }
}

/** Where a condition on the labels of one axis is true, if it is made of lookups and plain comparisons. */
export function truePositions(condition: Expression, length: number): Int32Array | undefined {
  const holds = reader(condition);
  if (!holds) return undefined;
  const positions = new Int32Array(length);
  let count = 0;
  for (let position = 0; position < length; position++) if (holds(position)) positions[count++] = position;
  return positions.slice(0, count);
}
