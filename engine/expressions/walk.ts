import { type CellType, isFloat } from '../../codecs/cell-type.ts';
import type { Expression } from '../expression.ts';
import { castCanFail } from './cast.ts';

export type ExpressionOf<Kind extends Expression['kind']> = Expression & { readonly kind: Kind };

export function childrenOf(expression: Expression): readonly Expression[] {
  if ('operand' in expression) return [expression.operand];
  if ('operands' in expression) return expression.operands;
  if ('left' in expression) return [expression.left, expression.right];
  if (expression.kind !== 'case') return [];
  return [...expression.branches.flatMap(({ when, result }) => [when, result]), expression.otherwise];
}

function withChildren(expression: Expression, children: readonly Expression[]): Expression {
  if ('operand' in expression) return { ...expression, operand: children[0] };
  if ('operands' in expression) return { ...expression, operands: children };
  if ('left' in expression) return { ...expression, left: children[0], right: children[1] };
  if (expression.kind !== 'case') return expression;
  const branches = expression.branches.map((_, i) => ({ when: children[2 * i], result: children[2 * i + 1] }));
  return { ...expression, branches, otherwise: children[children.length - 1] };
}

/** Applies a rule from the leaves up. A subexpression that is shared stays shared. */
export function rewriter(rule: (expression: Expression) => Expression): (expression: Expression) => Expression {
  const done = new Map<Expression, Expression>();
  const rewrite = (expression: Expression): Expression => {
    let result = done.get(expression);
    if (result === undefined) {
      const before = childrenOf(expression);
      const after = before.map(rewrite);
      result = rule(after.every((child, i) => child === before[i]) ? expression : withChildren(expression, after));
      done.set(expression, result);
    }
    return result;
  };
  return rewrite;
}

/** Every subexpression, once. */
export function nodesOf(expressions: readonly Expression[]): Expression[] {
  const nodes = new Set(expressions);
  for (const node of nodes) for (const child of childrenOf(node)) nodes.add(child);
  return [...nodes];
}

export function columnsOf(expressions: readonly Expression[]): number[] {
  return [...new Set(nodesOf(expressions).flatMap((node) => (node.kind === 'column' ? [node.column] : [])))];
}

/** A sample depends on its cell's position, so it cannot move to another array. */
export function hasSample(expressions: readonly Expression[]): boolean {
  return nodesOf(expressions).some((node) => node.kind === 'sample');
}

export function usesPositions(expressions: readonly Expression[]): boolean {
  return nodesOf(expressions).some((node) => node.kind === 'sample' || node.kind === 'lookup');
}

const SAFE_MATH = new Set(['abs', 'negate', 'sign', 'floor', 'ceil', 'round', 'trunc', 'cbrt', 'atan', 'atan2']);
const fallible = new WeakMap<Expression, boolean>();

export function canFail(expression: Expression): boolean {
  let answer = fallible.get(expression);
  if (answer === undefined) {
    answer =
      expression.kind === 'arithmetic' ||
      (expression.kind === 'cast' && castCanFail(expression.operand.type, expression.type)) ||
      (expression.kind === 'math' && !(isFloat(expression.type) && SAFE_MATH.has(expression.name))) ||
      childrenOf(expression).some(canFail);
    fallible.set(expression, answer);
  }
  return answer;
}

export function conjunctsOf(condition: Expression): Expression[] {
  return condition.kind === 'and' ? condition.operands.flatMap(conjunctsOf) : [condition];
}

export function allOf(conjuncts: readonly Expression[]): Expression {
  return conjuncts.length === 1 ? conjuncts[0] : { kind: 'and', type: 'bool', operands: conjuncts };
}

export function castTo(type: CellType, operand: Expression): Expression {
  return operand.type === type ? operand : { kind: 'cast', type, operand };
}

export function columnOf(types: readonly CellType[], column: number): Expression {
  return { kind: 'column', type: types[column], column };
}
