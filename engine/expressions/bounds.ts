// Interval analysis: what an expression may be over a box, given what its columns may be. A bool is 0 or 1.
import { type Box, wholeBox } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { ANY_VALUE, type Bounds, hasValue, ONLY_NULL, type Survey, unite, withoutTotals } from '../survey.ts';
import { arithmeticBounds, castBounds, compareBounds, MAY_FAIL, mathBounds, truthBounds } from './intervals.ts';
import { columnBounds, lookupBounds, widenBounds } from './lookup.ts';
import { sampleVerdict } from './sample.ts';
import { childrenOf } from './walk.ts';

export type BoundsFunction = (box: Box, survey: Survey) => Bounds;

export function mayBeTrue(bounds: Bounds): boolean {
  return bounds.max > 0;
}

export function isAlwaysTrue(bounds: Bounds): boolean {
  return bounds.min > 0 && !bounds.nulls;
}

function constantBounds({ type }: Expression, constant: number | bigint | null): BoundsFunction {
  const value = Number(constant);
  const nan = Number.isNaN(value);
  const point = { min: nan ? Infinity : value, max: nan ? -Infinity : value, nan, nulls: false };
  const bounds = constant === null ? ONLY_NULL : type === 'int8' ? widenBounds(point) : point;
  return (_, { exact }) => {
    if (!exact || !Number.isSafeInteger(value * exact.cells) || !Number.isInteger(value)) return bounds;
    const { min, max, nulls } = bounds;
    return { min, max, nan, nulls, totals: { count: nulls ? 0 : exact.cells, sum: value * exact.cells } };
  };
}

function connective(decisive: boolean, operands: readonly BoundsFunction[]): BoundsFunction {
  return (box, survey) => {
    let mayDecide = false;
    let mayPass = true;
    let nulls = false;
    for (const operand of operands) {
      const bounds = operand(box, survey);
      if (bounds === MAY_FAIL) return MAY_FAIL;
      const [decides, passes] = decisive ? [bounds.max > 0, bounds.min < 1] : [bounds.min < 1, bounds.max > 0];
      if (!passes && !bounds.nulls) return truthBounds(!decisive, decisive, false);
      mayDecide ||= decides;
      mayPass &&= passes;
      nulls ||= bounds.nulls;
    }
    return decisive ? truthBounds(mayPass, mayDecide, nulls) : truthBounds(mayDecide, mayPass, nulls);
  };
}

function combine(expression: Expression, operands: readonly Bounds[]): Bounds {
  const [a, b] = operands;
  switch (expression.kind) {
    case 'cast':
      return castBounds(expression.operand.type, expression.type, a);
    case 'arithmetic':
      return arithmeticBounds(expression.operator, expression.type, a, b);
    case 'compare':
      return compareBounds(expression.operator, a, b);
    case 'math':
      return mathBounds(expression.name, expression.type, a, b);
    case 'not':
      return truthBounds(a.max > 0, a.min < 1, a.nulls);
    case 'isNull':
      return truthBounds(hasValue(a), a.nulls, false);
    case 'coalesce':
    case 'least':
    case 'greatest':
      return withoutTotals(
        operands.reduce(unite),
        operands.every((operand) => operand.nulls),
      );
    case 'case': {
      let result: Bounds = { ...ONLY_NULL, nulls: false };
      for (let i = 0; i + 1 < operands.length; i += 2) {
        if (mayBeTrue(operands[i])) result = unite(result, operands[i + 1]);
        if (isAlwaysTrue(operands[i])) return result;
      }
      return unite(result, operands[operands.length - 1]);
    }
    default:
      return ANY_VALUE;
  }
}

/** Gives `MAY_FAIL` where the expression might raise an error, so that no box is skipped that holds one. */
export function boundsFunction(expression: Expression, shape: readonly number[]): BoundsFunction {
  const operands = childrenOf(expression).map((child) => boundsFunction(child, shape));
  switch (expression.kind) {
    case 'column':
      return (_, survey) => survey.columns[expression.column];
    case 'constant':
      return constantBounds(expression, expression.value);
    case 'lookup':
      return lookupBounds(expression, shape);
    case 'sample':
      return (box) => {
        const verdict = sampleVerdict(expression, box);
        return truthBounds(verdict !== true, verdict !== false, false);
      };
    case 'entry': {
      const { length } = expression.values.values;
      const entries = withoutTotals(columnBounds(expression.values, [length], wholeBox([length])), true);
      return (box, survey) => (operands[0](box, survey) === MAY_FAIL ? MAY_FAIL : entries);
    }
    case 'and':
    case 'or':
      return connective(expression.kind === 'or', operands);
    default:
      return (box, survey) => {
        const bounds = operands.map((operand) => operand(box, survey));
        return bounds.includes(MAY_FAIL) ? MAY_FAIL : combine(expression, bounds);
      };
  }
}
