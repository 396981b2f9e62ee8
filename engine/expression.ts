import type { CellType } from '../codecs/cell-type.ts';
import type { Column } from '../codecs/column.ts';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';
export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

/** `abs` and `negate` keep any number's type. The others take and give float8. */
export type MathFunction =
  | 'abs'
  | 'negate'
  | 'sign'
  | 'floor'
  | 'ceil'
  | 'round'
  | 'trunc'
  | 'sqrt'
  | 'cbrt'
  | 'exp'
  | 'ln'
  | 'log10'
  | 'power'
  | 'sin'
  | 'cos'
  | 'tan'
  | 'asin'
  | 'acos'
  | 'atan'
  | 'atan2'
  | 'radians'
  | 'degrees';

/**
 * A value for each cell, with PostgreSQL's nulls, NaN order, rounding and errors. Operands already have one type:
 * the planner adds the casts. An error is raised only for a cell that exists and that the expression reaches:
 * `and`, `or`, `case` and `coalesce` guard their later operands, from left to right.
 */
export type Expression = { readonly type: CellType } & (
  | { readonly kind: 'column'; readonly column: number }
  /** An int8 is a bigint; a bool is 0 or 1. */
  | { readonly kind: 'constant'; readonly value: number | bigint | null }
  /** A value for each position of some axes, row-major over `axes`, which ascend. */
  | { readonly kind: 'lookup'; readonly axes: readonly number[]; readonly values: Column }
  /** The entry of `values` that an int4 names: a function of a text attribute, worked out on its dictionary. */
  | { readonly kind: 'entry'; readonly operand: Expression; readonly values: Column }
  /** The int4 index of the operand's value in `values`, which come from `Engine.distinct`. A null has one too. */
  | { readonly kind: 'place'; readonly operand: Expression; readonly values: Column }
  | { readonly kind: 'cast'; readonly operand: Expression }
  | {
      readonly kind: 'arithmetic';
      readonly operator: ArithmeticOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: 'compare';
      readonly operator: ComparisonOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'and' | 'or' | 'coalesce' | 'least' | 'greatest'; readonly operands: readonly Expression[] }
  | { readonly kind: 'not' | 'isNull'; readonly operand: Expression }
  | {
      readonly kind: 'case';
      readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
      readonly otherwise: Expression;
    }
  | { readonly kind: 'math'; readonly name: MathFunction; readonly operands: readonly Expression[] }
  /** True for about `fraction` of the cells, or of the blocks. It depends on the seed and the position alone. */
  | { readonly kind: 'sample'; readonly unit: 'cell' | 'block'; readonly fraction: number; readonly seed: number }
);
