import type { CaseExpr, Node } from 'libpg-query';
import type { Expression } from '../../engine/expression.ts';
import { stringLiteral } from '../../sql/template.ts';
import { as, kindOf, namesOf } from '../../sql/tree.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { coerce, unify, unifyOrdered } from './coerce.ts';
import { type Compiled, constant, isNull, logical, not } from './compiled.ts';
import { knownType } from './literals.ts';
import { isMathFunction, mathCall } from './math.ts';
import { type CompileOperand, comparison, compileOperator, truth } from './operators.ts';
import { compileQuantified } from './quantified.ts';

async function each(terms: readonly Node[] | undefined, operand: CompileOperand): Promise<Compiled[]> {
  const compiled: Compiled[] = [];
  for (const term of terms ?? []) compiled.push(await operand(term));
  return compiled;
}

function condition(value: Compiled): Expression {
  return coerce(value, 'bool').expression;
}

async function compileCase(node: CaseExpr, operand: CompileOperand): Promise<Compiled> {
  const arms = (node.args ?? []).map((arm) => as(arm, 'CaseWhen') ?? {});
  const subject = node.arg && (await operand(node.arg));
  const tests = await each(
    arms.map((arm) => arm.expr as Node),
    operand,
  );
  const outcomes = [...arms.map((arm) => arm.result as Node), node.defresult ?? stringLiteral(null)];
  const { expressions, wrap } = unify(await each(outcomes, operand));
  const branches = tests.map((test, index) => ({
    when: subject ? comparison('=', subject, test) : condition(test),
    result: expressions[index],
  }));
  const otherwise = expressions[arms.length];
  return wrap({ kind: 'case', branches, otherwise, type: otherwise.type });
}

/** Translates the top node of a term into the engine's own operator for it. */
export async function compileNode(planning: Planning, term: Node, operand: CompileOperand): Promise<Compiled> {
  const quantified = as(term, 'A_Expr');
  if (quantified?.kind === 'AEXPR_OP_ANY' || quantified?.kind === 'AEXPR_OP_ALL')
    return compileQuantified(planning, quantified, operand);
  if ('A_Expr' in term) return compileOperator(term.A_Expr, operand);
  if ('CaseExpr' in term) return compileCase(term.CaseExpr, operand);
  if ('BoolExpr' in term) {
    const operands = (await each(term.BoolExpr.args, operand)).map(condition);
    const { boolop } = term.BoolExpr;
    return truth(boolop === 'NOT_EXPR' ? not(operands[0]) : logical(boolop === 'AND_EXPR' ? 'and' : 'or', operands));
  }
  if ('NullTest' in term) {
    const test = isNull((await operand(term.NullTest.arg)).expression);
    return truth(term.NullTest.nulltesttype === 'IS_NULL' ? test : not(test));
  }
  if ('BooleanTest' in term) {
    const value = condition(await operand(term.BooleanTest.arg));
    const kind = term.BooleanTest.booltesttype ?? '';
    const sought = kind.endsWith('TRUE') ? value : not(value);
    const test: Expression = kind.endsWith('UNKNOWN')
      ? isNull(value)
      : { kind: 'coalesce', operands: [sought, constant('bool', 0)], type: 'bool' };
    return truth(kind.includes('NOT') ? not(test) : test);
  }
  if ('CoalesceExpr' in term) {
    const { expressions: operands, wrap } = unify(await each(term.CoalesceExpr.args, operand));
    return wrap(operands.length === 1 ? operands[0] : { kind: 'coalesce', operands, type: operands[0].type });
  }
  if ('MinMaxExpr' in term) {
    const { expressions: operands, wrap } = unifyOrdered(await each(term.MinMaxExpr.args, operand));
    return wrap({ kind: term.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest', operands, type: operands[0].type });
  }
  if ('TypeCast' in term) {
    const type = knownType(term.TypeCast.typeName);
    if (!type) throw new Unsupported('the engine casts cells only between integers and floats');
    return coerce(await operand(term.TypeCast.arg), type);
  }
  if ('FuncCall' in term) {
    const name = planning.functions.builtinName(term.FuncCall);
    if (name && isMathFunction(name)) return mathCall(name, await each(term.FuncCall.args, operand));
    throw new Unsupported(`the engine cannot apply ${namesOf(term.FuncCall.funcname).join('.')}() to cells`);
  }
  throw new Unsupported(
    `the engine cannot apply ${kindOf(term) === 'SubLink' ? 'a subquery' : 'this syntax'} to cells`,
  );
}
