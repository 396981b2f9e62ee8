import type { ArithmeticOperator, Expression } from '../../engine/expression.ts';
import { castTo } from '../../engine/expressions/walk.ts';
import { isInteger, type Scalar } from '../labels/vector.ts';
import { Unsupported } from '../unsupported.ts';
import { arithmetic, type Compiled, constant, entries } from './compiled.ts';

// The engine has no numeric type. One with few digits is held exactly, as an int8 and a power of ten.

const INTEGER_BOUNDS = { int2: 2 ** 15, int4: 2 ** 31, int8: 2 ** 63 };
const MOST_SCALE = 18;

export interface Scaled extends Compiled {
  readonly scale: number;
  readonly bound: number;
}

function tooWide(): Unsupported {
  return new Unsupported('the engine cannot do this numeric arithmetic exactly; cast an operand to float8');
}

function checked(expression: Expression, scale: number, bound: number): Scaled {
  if (bound > 2 ** 62 || scale > MOST_SCALE) throw tooWide();
  return { type: 'numeric', expression, scale, bound };
}

function decimal(text: string): { digits: bigint; scale: number } {
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined) throw tooWide();
  return { digits: BigInt(whole + fraction), scale: fraction.length };
}

export function scaledText(digits: bigint, scale: number): string {
  const text = String(digits < 0n ? -digits : digits).padStart(scale + 1, '0');
  return `${digits < 0n ? '-' : ''}${scale > 0 ? `${text.slice(0, -scale)}.${text.slice(-scale)}` : text}`;
}

/** An integer or a numeric as a scaled int8. */
export function scaled(value: Compiled): Scaled {
  const { type, expression, dictionary, scale } = value;
  if (scale !== undefined) return { ...value, scale, bound: value.bound ?? INTEGER_BOUNDS.int8 };
  if (isInteger(type)) {
    const known = expression.kind === 'constant';
    const wide = known ? constant('int8', expression.value) : castTo('int8', expression);
    const bound = known ? Math.abs(Number(expression.value)) : (value.bound ?? INTEGER_BOUNDS[type]);
    return { type: 'numeric', expression: wide, scale: 0, bound };
  }
  if (!dictionary) throw tooWide();
  const decimals = Array.from(dictionary.values, (text) => (text === null ? null : decimal(String(text))));
  const common = decimals.reduce((most, next) => Math.max(most, next?.scale ?? 0), 0);
  const table: Scalar[] = decimals.map((next) => next && next.digits * 10n ** BigInt(common - next.scale));
  const bound = table.reduce((most: number, next) => Math.max(most, Math.abs(Number(next))), 0);
  return checked(entries(expression, 'int8', table), common, bound);
}

function rescaled(value: Scaled, scale: number): Scaled {
  if (scale === value.scale) return value;
  const factor = 10n ** BigInt(scale - value.scale);
  const { expression } = value;
  const product =
    expression.kind === 'constant'
      ? constant('int8', expression.value === null ? null : BigInt(expression.value) * factor)
      : arithmetic('*', expression, constant('int8', factor));
  return checked(product, scale, value.bound * Number(factor));
}

export function atOneScale(values: readonly Compiled[]): Scaled[] {
  const all = values.map(scaled);
  const scale = Math.max(...all.map((value) => value.scale));
  return all.map((value) => rescaled(value, scale));
}

export function numericAsFloat(value: Compiled): Expression {
  const { expression, dictionary, scale } = value;
  if (value.rough) throw tooWide();
  if (dictionary) {
    const table = Array.from(dictionary.values, (text) => (text === null ? null : Number(text)));
    const lost = (text: Scalar, place: number): boolean =>
      /[1-9]/.test(String(text)) && (table[place] === 0 || !Number.isFinite(table[place]));
    if (Array.from(dictionary.values).some(lost)) throw new Unsupported('a numeric is out of range for float8');
    return entries(expression, 'float8', table);
  }
  const float = castTo('float8', expression);
  return scale ? arithmetic('/', float, constant('float8', 10 ** scale)) : float;
}

export function numericArithmetic(operator: ArithmeticOperator, left: Compiled, right: Compiled): Compiled {
  if ((left.inexact || right.inexact) && operator !== '%') {
    const [a, b] = [left, right].map((side) => (side.inexact ? side.expression : numericAsFloat(side)));
    return { type: 'numeric', inexact: true, rough: true, expression: arithmetic(operator, a, b) };
  }
  if (operator === '/') {
    return {
      type: 'numeric',
      inexact: true,
      ratio: [left, right].every(({ scale, bound = Infinity }) => scale === 0 && bound < 2 ** 53),
      expression: arithmetic('/', numericAsFloat(left), numericAsFloat(right)),
    };
  }
  if (operator === '*') {
    const [a, b] = [scaled(left), scaled(right)];
    return checked(arithmetic('*', a.expression, b.expression), a.scale + b.scale, a.bound * b.bound);
  }
  const [a, b] = atOneScale([left, right]);
  return checked(arithmetic(operator, a.expression, b.expression), a.scale, a.bound + b.bound);
}
