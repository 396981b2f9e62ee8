import { type CellType, cellTypeOf } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { ArithmeticOperator, ComparisonOperator, Expression } from '../../engine/expression.ts';
import type { Representation } from '../grid.ts';
import { columnOf, heldColumn, isHeld, type Scalar, scalarsOf, type Vector } from '../labels/vector.ts';

/** A term as an engine expression. Its type is `unknown` for a bare string or NULL, as in PostgreSQL. */
export interface Compiled extends Representation {
  readonly expression: Expression;
  /** A quotient of numerics, held as float8. It is good only for a cast to a float. */
  readonly inexact?: boolean;
  /** It is arithmetic on such a quotient, which only a large aggregate accepts. */
  readonly rough?: boolean;
  /** It is a quotient of two integers, as an average is. */
  readonly ratio?: boolean;
}

export function constant(type: CellType, value: number | bigint | null): Expression {
  return { kind: 'constant', type, value: type === 'int8' && value !== null ? BigInt(value) : value };
}

export function arithmetic(operator: ArithmeticOperator, left: Expression, right: Expression): Expression {
  return { kind: 'arithmetic', operator, left, right, type: left.type };
}

export function compare(operator: ComparisonOperator, left: Expression, right: Expression): Expression {
  return { kind: 'compare', operator, left, right, type: 'bool' };
}

export function logical(kind: 'and' | 'or', operands: readonly Expression[]): Expression {
  return operands.length === 1 ? operands[0] : { kind, operands, type: 'bool' };
}

export function not(operand: Expression): Expression {
  return { kind: 'not', operand, type: 'bool' };
}

export function isNull(operand: Expression): Expression {
  return { kind: 'isNull', operand, type: 'bool' };
}

export function choose(when: Expression, result: Expression, otherwise = constant(result.type, null)): Expression {
  return { kind: 'case', branches: [{ when, result }], otherwise, type: result.type };
}

export function lookup(axes: readonly number[], values: Column): Expression {
  if (axes.length > 0) return { kind: 'lookup', axes, values, type: values.type };
  return constant(values.type, scalarsOf(values)[0] as number | bigint | null);
}

/** The entries of `table` that `places` names, worked out now where the places are known. */
export function entries(places: Expression, type: CellType, table: ArrayLike<Scalar>): Expression {
  const at = (place: Scalar): Scalar => (place === null ? null : table[Number(place)]);
  if (places.kind === 'constant') return lookup([], columnOf(type, [at(places.value)]));
  if (places.kind === 'lookup') return lookup(places.axes, columnOf(type, Array.from(scalarsOf(places.values), at)));
  if (places.kind === 'entry') return entries(places.operand, type, Array.from(scalarsOf(places.values), at));
  return { kind: 'entry', operand: places, values: columnOf(type, table), type };
}

function ownPlaces({ values }: Vector): Scalar[] {
  return Array.from(values, (value, place) => (value === null ? null : place));
}

/** A vector with one value for each position of `axes`. */
export function alongAxes(axes: readonly number[], vector: Vector): Compiled {
  const { type, values } = vector;
  if (isHeld(type)) return { type, expression: lookup(axes, heldColumn(type, values)) };
  return { type, dictionary: vector, expression: lookup(axes, columnOf('int4', ownPlaces(vector))) };
}

/** A vector with one value for each of the places that an expression gives. */
export function atPlaces(places: Expression, vector: Vector): Compiled {
  const { type, values } = vector;
  if (isHeld(type)) return { type, expression: entries(places, cellTypeOf(type), values) };
  return { type, dictionary: vector, expression: entries(places, 'int4', ownPlaces(vector)) };
}

export function literal(type: string, value: Scalar): Compiled {
  return alongAxes([], { type, values: [value] });
}

/** The value of a constant, or undefined for anything else. */
export function constantValue({ expression, dictionary, scale }: Compiled): Scalar | undefined {
  if (expression.kind !== 'constant' || scale !== undefined) return undefined;
  return dictionary && expression.value !== null ? dictionary.values[Number(expression.value)] : expression.value;
}

export function representationOf({ type, dictionary, ranked, scale, bound }: Representation): Representation {
  return { type, dictionary, ranked, scale, bound };
}
