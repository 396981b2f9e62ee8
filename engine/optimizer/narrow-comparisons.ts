// Compares a widened value with a constant in the value's own type. That spares the cast, fits more cells in a vector,
// and leaves the form `column < constant`, which a value index can serve.
import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import type { ComparisonOperator, Expression } from '../expression.ts';
import { isLossless } from '../expressions/cast.ts';
import { rewriter } from '../expressions/walk.ts';

const MIRRORED: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  '=': '=',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

/** A value of the type with none other between it and `value`, or NaN. */
function neighbour(type: CellType, value: number): number {
  if (type === 'float4') return Math.fround(value);
  return type !== 'bool' && Math.abs(value) < 2 ** (CELL_BYTES[type] * 8 - 1) - 1 ? Math.round(value) + 0 : NaN;
}

function narrow(node: Expression): Expression {
  if (node.kind !== 'compare') return node;
  const { operator, left, right } = node;
  if (left.kind === 'constant' && right.kind !== 'constant')
    return narrow({ ...node, operator: MIRRORED[operator], left: right, right: left });
  if (
    left.kind !== 'cast' ||
    right.kind !== 'constant' ||
    right.value === null ||
    !isLossless(left.operand.type, left.type)
  )
    return node;
  const { type } = left.operand;
  const value = Number(right.value);
  const near = neighbour(type, value);
  if (type === 'int8' || !Number.isFinite(near) || (near !== value && (operator === '=' || operator === '<>')))
    return node;
  const above: ComparisonOperator = near > value ? '>=' : '>';
  const below: ComparisonOperator = near > value ? '<' : '<=';
  const narrowed = near === value ? operator : operator[0] === '>' ? above : below;
  return narrow({ ...node, operator: narrowed, left: left.operand, right: { kind: 'constant', type, value: near } });
}

export function narrowComparisons(expression: Expression): Expression {
  return rewriter(narrow)(expression);
}
