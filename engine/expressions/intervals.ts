// Rounding is monotonic, so an operation on the ends of intervals bounds its results on the cells.
import { CELL_BYTES, type CellType, isFloat } from '../../codecs/cell-type.ts';
import type { ArithmeticOperator, ComparisonOperator, MathFunction } from '../expression.ts';
import { ANY_VALUE, type Bounds, hasValue, ONLY_NULL } from '../survey.ts';
import { castCanFail, isLossless } from './cast.ts';

/** Any value, or an error. It is told from `ANY_VALUE` by identity. */
export const MAY_FAIL: Bounds = { ...ANY_VALUE };

/** Products and quotients whose operands keep away from zero by this much cannot underflow a float4. */
const TINY = 1e-18;

export function truthBounds(mayBeFalse: boolean, mayBeTrue: boolean, nulls: boolean): Bounds {
  if (!mayBeFalse && !mayBeTrue) return ONLY_NULL;
  return { min: mayBeFalse ? 0 : 1, max: mayBeTrue ? 1 : 0, nan: false, nulls };
}

function mayBeBelow(a: Bounds, b: Bounds): boolean {
  return a.min < b.max || (b.nan && a.min <= a.max);
}

function mayBeEqual(a: Bounds, b: Bounds): boolean {
  return (a.nan && b.nan) || Math.max(a.min, b.min) <= Math.min(a.max, b.max);
}

export function compareBounds(operator: ComparisonOperator, a: Bounds, b: Bounds): Bounds {
  const below = mayBeBelow(a, b);
  const equal = mayBeEqual(a, b);
  const above = mayBeBelow(b, a);
  const nulls = a.nulls || b.nulls;
  switch (operator) {
    case '<':
      return truthBounds(equal || above, below, nulls);
    case '<=':
      return truthBounds(above, below || equal, nulls);
    case '>':
      return truthBounds(below || equal, above, nulls);
    case '>=':
      return truthBounds(below, equal || above, nulls);
    case '=':
      return truthBounds(below || above, equal, nulls);
    case '<>':
      return truthBounds(equal, below || above, nulls);
  }
}

/** The interval in this type, if all of it is finite there. */
function fitted(type: CellType, low: number, high: number, nan: boolean, nulls: boolean): Bounds {
  const min = type === 'float4' ? Math.fround(low) : low;
  const max = type === 'float4' ? Math.fround(high) : high;
  const limit = isFloat(type) ? Infinity : 2 ** Math.min(53, CELL_BYTES[type] * 8 - 1);
  return min > -limit && max < limit ? { min, max, nan, nulls } : MAY_FAIL;
}

export function arithmeticBounds(operator: ArithmeticOperator, type: CellType, a: Bounds, b: Bounds): Bounds {
  if (!hasValue(a) || !hasValue(b)) return ONLY_NULL;
  const nan = a.nan || b.nan;
  const nulls = a.nulls || b.nulls;
  if (operator === '+') return fitted(type, a.min + b.min, a.max + b.max, nan, nulls);
  if (operator === '-') return fitted(type, a.min - b.max, a.max - b.min, nan, nulls);
  if (operator !== '*' && !(b.min > TINY || b.max < -TINY)) return MAY_FAIL;
  if (operator === '%') {
    const limit = Math.max(-b.min, b.max);
    return fitted(type, a.min < 0 ? -limit : 0, a.max > 0 ? limit : 0, nan, nulls);
  }
  // An interval around zero might hide an underflow. That is let pass: it costs an error, never a wrong number.
  const ends = [a.min, a.max].flatMap((x) => (operator === '*' ? [x * b.min, x * b.max] : [x / b.min, x / b.max]));
  if (!isFloat(type)) return fitted(type, Math.floor(Math.min(...ends)), Math.ceil(Math.max(...ends)), nan, nulls);
  return fitted(type, Math.min(...ends), Math.max(...ends), nan, nulls);
}

export function castBounds(from: CellType, to: CellType, a: Bounds): Bounds {
  if (isLossless(from, to)) return a;
  if (!hasValue(a)) return ONLY_NULL;
  if (to === 'bool') return truthBounds(true, true, a.nulls);
  if (isFloat(to)) {
    const vanishes = castCanFail(from, to) && [a.min, a.max].some((end) => end !== 0 && Math.fround(end) === 0);
    return vanishes ? MAY_FAIL : fitted(to, a.min, a.max, a.nan, a.nulls);
  }
  return a.nan ? MAY_FAIL : fitted(to, Math.floor(a.min), Math.ceil(a.max), false, a.nulls);
}

/** Libraries differ in the last bits, so these ends are moved outward. */
function rising(f: (x: number) => number, a: Bounds): Bounds {
  const low = f(a.min);
  const high = f(a.max);
  return fitted('float8', low - Math.abs(low) * 1e-14, high + Math.abs(high) * 1e-14, a.nan, a.nulls);
}

export function mathBounds(name: MathFunction, type: CellType, a: Bounds, b: Bounds = a): Bounds {
  if (!hasValue(a) || !hasValue(b)) return ONLY_NULL;
  const { min, max, nan, nulls } = a;
  switch (name) {
    case 'abs':
      return fitted(type, Math.max(0, min, -max), Math.max(-min, max), nan, nulls);
    case 'negate':
      return fitted(type, -max, -min, nan, nulls);
    case 'floor':
    case 'ceil':
    case 'trunc':
      return fitted(type, Math[name](min), Math[name](max), nan, nulls);
    case 'round':
      return fitted(type, Math.floor(min), Math.ceil(max), nan, nulls);
    case 'sign':
      return { min: -1, max: 1, nan: false, nulls };
    case 'sin':
    case 'cos':
      return Number.isFinite(max - min) ? { min: -1, max: 1, nan, nulls } : MAY_FAIL;
    case 'sqrt':
    case 'cbrt':
    case 'log10':
    case 'atan':
    case 'asin':
      return rising(Math[name], a);
    case 'ln':
      return rising(Math.log, a);
    case 'exp':
      return min > -700 ? rising(Math.exp, a) : MAY_FAIL;
    case 'radians':
      return rising((x) => x * (Math.PI / 180), a);
    case 'degrees':
      return rising((x) => x / (Math.PI / 180), a);
    default:
      return MAY_FAIL;
  }
}
