import type { Expression } from '../../engine/expression.ts';

const MOST_CHARACTERS = 200;

function text(expression: Expression, columns: readonly string[]): string {
  const of = (operand: Expression): string => text(operand, columns);
  switch (expression.kind) {
    case 'column':
      return columns[expression.column];
    case 'constant':
      return expression.value === null
        ? 'NULL'
        : String(expression.type === 'bool' ? expression.value === 1 : expression.value);
    case 'lookup':
      return `labels[axis ${expression.axes.map((axis) => axis + 1).join(', ')}]`;
    case 'entry':
      return `tabulated(${of(expression.operand)})`;
    case 'place':
      return of(expression.operand);
    case 'cast':
      return `${of(expression.operand)}::${expression.type}`;
    case 'arithmetic':
    case 'compare':
      return `(${of(expression.left)} ${expression.operator} ${of(expression.right)})`;
    case 'and':
    case 'or':
      return `(${expression.operands.map(of).join(` ${expression.kind.toUpperCase()} `)})`;
    case 'not':
      return `NOT ${of(expression.operand)}`;
    case 'isNull':
      return `(${of(expression.operand)} IS NULL)`;
    case 'case':
      return `CASE ${expression.branches.map(({ when, result }) => `WHEN ${of(when)} THEN ${of(result)} `).join('')}ELSE ${of(expression.otherwise)} END`;
    case 'sample':
      return `sample(${expression.fraction * 100}% of ${expression.unit}s)`;
    case 'math':
      return `${expression.name}(${expression.operands.map(of).join(', ')})`;
    default:
      return `${expression.kind}(${expression.operands.map(of).join(', ')})`;
  }
}

export function describeExpression(expression: Expression, columns: readonly string[]): string {
  const whole = text(expression, columns);
  return whole.length > MOST_CHARACTERS ? `${whole.slice(0, MOST_CHARACTERS)}...` : whole;
}
