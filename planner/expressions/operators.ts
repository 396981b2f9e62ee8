import type { A_Expr, Node } from 'libpg-query';
import type { ArithmeticOperator, ComparisonOperator, Expression } from '../../engine/expression.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { isFloat, isInteger } from '../labels/vector.ts';
import { Unsupported } from '../unsupported.ts';
import { coerce, commonType, isNumber, operatorType, unifyOrdered } from './coerce.ts';
import { arithmetic, type Compiled, choose, compare, constant, isNull, logical, not } from './compiled.ts';
import { mathCall } from './math.ts';
import { numericArithmetic } from './numeric.ts';

export type CompileOperand = (term: Node | undefined) => Promise<Compiled>;

export const COMPARISONS = new Set(['=', '<>', '<', '<=', '>', '>=']);
const ARITHMETIC = new Set(['+', '-', '*', '/', '%']);
const PREFIX_FUNCTIONS: Readonly<Record<string, string>> = { '-': 'negate', '@': 'abs', '|/': 'sqrt' };
export const MOST_LISTED = 64;

export function truth(expression: Expression): Compiled {
  return { type: 'bool', expression };
}

function isNarrow({ type }: Compiled): boolean {
  return type === 'int2' || type === 'int4';
}

export function comparison(operator: ComparisonOperator, left: Compiled, right: Compiled): Expression {
  // A ratio of integers below 2^53 rounds to an integer only if it is one, so the two compare alike as floats.
  if ((left.ratio && isNarrow(right)) || (right.ratio && isNarrow(left))) {
    return compare(operator, coerce(left, 'float8').expression, coerce(right, 'float8').expression);
  }
  const dates = [left.type, right.type].sort().join() === 'date,timestamp';
  const { expressions } = unifyOrdered([left, right], dates ? 'timestamp' : operatorType(left.type, right.type));
  return compare(operator, expressions[0], expressions[1]);
}

function arithmeticOf(operator: ArithmeticOperator, left: Compiled, right: Compiled): Compiled {
  const type = operatorType(left.type, right.type);
  if (!isNumber(type)) throw new Unsupported(`the engine has no operator ${operator} for ${type}`);
  const [a, b] = [coerce(left, type), coerce(right, type)];
  if (type === 'numeric') return numericArithmetic(operator, a, b);
  return { type, expression: arithmetic(operator, a.expression, b.expression) };
}

/** PostgreSQL brings a list's constants to one type with the operand, so a real is compared there as a real. */
function inList(operand: Compiled, items: readonly Compiled[]): Expression {
  const isConstant = (item: Compiled): boolean => item.expression.kind === 'constant';
  const constants = items.filter(isConstant);
  const type = commonType([operand, ...constants].map((value) => value.type));
  const typed = items.map((item) => (constants.length > 1 && isConstant(item) ? coerce(item, type) : item));
  return logical(
    'or',
    typed.map((item) => comparison('=', operand, item)),
  );
}

function nullIf(left: Compiled, right: Compiled): Compiled {
  const type = operatorType(left.type, right.type);
  const result = isFloat(left.type) || (isInteger(left.type) && isInteger(type)) ? left : coerce(left, type);
  const { expression } = result;
  return { ...result, expression: choose(comparison('=', left, right), constant(expression.type, null), expression) };
}

function notDistinct(left: Compiled, right: Compiled): Expression {
  const bothNull = logical('and', [isNull(left.expression), isNull(right.expression)]);
  return { kind: 'coalesce', operands: [comparison('=', left, right), bothNull], type: 'bool' };
}

async function listed(node: Node | undefined, operand: CompileOperand): Promise<Compiled[]> {
  const items = as(node, 'List')?.items ?? [];
  if (items.length > MOST_LISTED) throw new Unsupported('an IN list is too long for the engine');
  return Promise.all(items.map(operand));
}

export async function compileOperator(node: A_Expr, operand: CompileOperand): Promise<Compiled> {
  const names = namesOf(node.name);
  const operator = names.length === 1 || names[0] === 'pg_catalog' ? names[names.length - 1] : names.join('.');
  switch (node.kind) {
    case 'AEXPR_OP': {
      if (!node.lexpr) {
        if (operator === '+') return operand(node.rexpr);
        if (operator in PREFIX_FUNCTIONS) return mathCall(PREFIX_FUNCTIONS[operator], [await operand(node.rexpr)]);
        break;
      }
      if (!COMPARISONS.has(operator) && !ARITHMETIC.has(operator) && operator !== '^') break;
      const [left, right] = [await operand(node.lexpr), await operand(node.rexpr)];
      if (operator === '^') return mathCall('power', [left, right]);
      if (ARITHMETIC.has(operator)) return arithmeticOf(operator as ArithmeticOperator, left, right);
      return truth(comparison(operator as ComparisonOperator, left, right));
    }
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN': {
      const [value, [low, high]] = [await operand(node.lexpr), await listed(node.rexpr, operand)];
      const within = logical('and', [comparison('>=', value, low), comparison('<=', value, high)]);
      return truth(node.kind === 'AEXPR_BETWEEN' ? within : not(within));
    }
    case 'AEXPR_IN': {
      const found = inList(await operand(node.lexpr), await listed(node.rexpr, operand));
      return truth(operator === '=' ? found : not(found));
    }
    case 'AEXPR_NULLIF':
      return nullIf(await operand(node.lexpr), await operand(node.rexpr));
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT': {
      const equal = notDistinct(await operand(node.lexpr), await operand(node.rexpr));
      return truth(node.kind === 'AEXPR_DISTINCT' ? not(equal) : equal);
    }
    default:
  }
  throw new Unsupported(`the engine has no operator ${operator} for cells`);
}
