import type { Expression } from '../expression.ts';
import type { Restriction } from '../operator.ts';
import { canFail } from './walk.ts';

/** The next double after `value` in one direction. */
function nextDouble(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  const double = Float64Array.of(value);
  new BigInt64Array(double.buffer)[0] += Math.sign(value) === direction ? 1n : -1n;
  return double[0];
}

function restrictionOf(conjunct: Expression): Restriction | null {
  if (conjunct.kind !== 'compare' || conjunct.left.kind !== 'column' || conjunct.right.kind !== 'constant') return null;
  const { operator, left, right } = conjunct;
  const value = Number(right.value ?? NaN);
  if (operator === '<>' || !Number.isFinite(value) || (left.type === 'int8' && !Number.isSafeInteger(value)))
    return null;
  const low = operator === '>' ? nextDouble(value, 1) : operator[0] === '<' ? -Infinity : value;
  const high = operator === '<' ? nextDouble(value, -1) : operator[0] === '>' ? Infinity : value;
  return { column: left.column, range: { low, high, nan: operator[0] === '>' } };
}

/**
 * The range to which these conjuncts confine one column. `whole` says that they ask nothing else. A conjunct that can
 * fail must see true values, so those after it are not used.
 */
export function findRestriction(
  conjuncts: readonly Expression[],
): (Restriction & { readonly whole: boolean }) | undefined {
  const failing = conjuncts.findIndex(canFail);
  const found = conjuncts
    .slice(0, failing < 0 ? undefined : failing)
    .flatMap((conjunct) => restrictionOf(conjunct) ?? []);
  if (found.length === 0) return undefined;
  const { column } = found[0];
  const ranges = found.filter((other) => other.column === column).map((other) => other.range);
  const range = {
    low: Math.max(...ranges.map(({ low }) => low)),
    high: Math.min(...ranges.map(({ high }) => high)),
    nan: ranges.every(({ nan }) => nan),
  };
  return { column, range, whole: ranges.length === conjuncts.length };
}
