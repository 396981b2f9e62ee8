import type { ComparisonOperator, Expression } from '../../engine/expression.ts';
import { compareNumbers, directionOf, scalarsOf } from './vector.ts';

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

/** A stretch outside which the condition is false, found by bisection where the labels are in order. */
function bounds(condition: Expression, length: number): [start: number, end: number] {
  if (condition.kind === 'and') {
    const all = condition.operands.map((operand) => bounds(operand, length));
    return [Math.max(...all.map(([start]) => start)), Math.min(...all.map(([, end]) => end))];
  }
  if (condition.kind !== 'compare' || condition.operator === '<>') return [0, length];
  const { left, right, operator } = condition;
  const labels = left.kind === 'cast' ? left.operand : left;
  if (labels.kind !== 'lookup' || labels.values.valid || right.kind !== 'constant' || right.value === null)
    return [0, length];
  const [{ values }, sought] = [labels.values, right.value];
  const direction = directionOf(values);
  if (direction === 0) return [0, length];
  const firstAbove = (order: number): number => {
    let [low, high] = [0, length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareNumbers(values[middle], sought) * direction > order) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  const side = operator === '=' ? 0 : (operator.startsWith('<') ? -1 : 1) * direction;
  return [side < 0 ? 0 : firstAbove(-1), side > 0 ? length : firstAbove(0)];
}

/** Where a condition on the labels of one axis is true, if it is made of lookups and plain comparisons. */
export function truePositions(condition: Expression, length: number): Int32Array | undefined {
  const holds = reader(condition);
  if (!holds) return undefined;
  const [start, end] = bounds(condition, length);
  const positions = new Int32Array(Math.max(0, end - start));
  let count = 0;
  for (let position = start; position < end; position++) if (holds(position)) positions[count++] = position;
  return positions.slice(0, count);
}
