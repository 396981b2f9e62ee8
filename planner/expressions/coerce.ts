import type { Expression } from '../../engine/expression.ts';
import { castTo } from '../../engine/expressions/walk.ts';
import { readScalar } from '../labels/scalar-text.ts';
import { isFloat, isInteger, type Scalar, sequence } from '../labels/vector.ts';
import { Unsupported } from '../unsupported.ts';
import { type Compiled, constantValue, entries, literal, representationOf } from './compiled.ts';
import { atOneScale, numericAsFloat, scaled } from './numeric.ts';

/** Each casts implicitly to those after it. */
const NUMBERS = ['int2', 'int4', 'int8', 'numeric', 'float4', 'float8'];

export function isNumber(type: string): boolean {
  return NUMBERS.includes(type);
}

/** The type of a CASE, a COALESCE or a UNION of these. */
export function commonType(types: readonly string[]): string {
  const known = [...new Set(types.filter((type) => type !== 'unknown'))];
  if (known.length <= 1) return known[0] ?? 'text';
  if (!known.every(isNumber)) throw new Unsupported(`the engine cannot combine the types ${known.join(' and ')}`);
  return NUMBERS[Math.max(...known.map((type) => NUMBERS.indexOf(type)))];
}

/** The type in which an operator computes: a real stays one only beside another. */
export function operatorType(left: string, right: string): string {
  const type = commonType([left, right]);
  return type === 'float4' && [left, right].some((side) => side !== 'float4' && side !== 'unknown') ? 'float8' : type;
}

function coerceConstant(from: string, value: Scalar, type: string): Scalar | undefined {
  if (value === null) return null;
  if (from === 'unknown') {
    if (type !== 'float4') return readScalar(type, String(value));
    const wide = readScalar('float8', String(value));
    return wide === undefined ? undefined : coerceConstant('float8', wide, type);
  }
  if (from === 'date' && type === 'timestamp' && Math.abs(Number(value)) < 1e8) return BigInt(value) * 86_400_000_000n;
  if (isInteger(from) && (isInteger(type) || type === 'numeric')) return readScalar(type, String(value));
  if ((isInteger(from) || isFloat(from)) && type === 'float8') return Number(value);
  if ((isInteger(from) || isFloat(from)) && type === 'float4') {
    const narrow = Math.fround(Number(value));
    return Number.isFinite(narrow) && (narrow !== 0 || Number(value) === 0) ? narrow : undefined;
  }
  return undefined;
}

/** PostgreSQL's cast, where the engine has it. */
export function coerce(value: Compiled, type: string): Compiled {
  const { type: from, expression } = value;
  if (from === type) return value;
  const known = constantValue(value);
  const folded = known === undefined ? undefined : coerceConstant(from, known, type);
  if (folded !== undefined) return literal(type, folded);
  if (from === 'numeric' && isFloat(type)) return coerce({ type: 'float8', expression: numericAsFloat(value) }, type);
  if (from === 'numeric' && isInteger(type) && value.scale === 0) return coerce({ type: 'int8', expression }, type);
  if (isInteger(from) && type === 'numeric') return scaled(value);
  if ((isInteger(from) || isFloat(from)) && (isInteger(type) || isFloat(type))) {
    return { type, expression: castTo(type, expression) };
  }
  if (from === 'bool' && type === 'int4') return { type, expression: castTo(type, expression) };
  throw new Unsupported(`the engine has no cast from ${from} to ${type}`);
}

/** Brings values to one type and one representation, and gives a way to wrap an expression that picks among them. */
export function unify(
  values: readonly Compiled[],
  type = commonType(values.map((value) => value.type)),
): { expressions: Expression[]; wrap: (expression: Expression) => Compiled } {
  const typed = values.map((value) => coerce(value, type));
  if (typed.every(({ dictionary }) => dictionary)) {
    let merged: Scalar[] = [];
    const expressions = typed.map(({ expression, dictionary }) => {
      const own = Array.from(dictionary?.values ?? []);
      const moved = merged.length === 0 ? expression : entries(expression, 'int4', sequence(own.length, merged.length));
      merged = merged.concat(own);
      return moved;
    });
    return { expressions, wrap: (expression) => ({ type, expression, dictionary: { type, values: merged } }) };
  }
  const alike = type === 'numeric' ? atOneScale(typed) : typed;
  const bound = type === 'numeric' ? Math.max(...alike.map((value) => value.bound ?? 0)) : undefined;
  return {
    expressions: alike.map(({ expression }) => expression),
    wrap: (expression) => ({ ...representationOf(alike[0]), bound, expression }),
  };
}

/** Like `unify`, for values that the engine must be able to order. */
export function unifyOrdered(values: readonly Compiled[], type?: string): ReturnType<typeof unify> {
  const common = type ?? commonType(values.map((value) => value.type));
  const typed = values.map((value) => coerce(value, common));
  if (common === 'numeric') return unify(typed.map(scaled));
  if (typed.some(({ dictionary }) => dictionary))
    throw new Unsupported(`the engine cannot compare values of type ${common}`);
  return unify(typed);
}
