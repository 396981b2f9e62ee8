import type { A_Expr, Node } from 'libpg-query';
import type { ComparisonOperator } from '../../engine/expression.ts';
import { cast, expression } from '../../sql/template.ts';
import { namesOf } from '../../sql/tree.ts';
import { hostVectors, termSql } from '../labels/host-vectors.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { type Compiled, constant, literal, logical } from './compiled.ts';
import { COMPARISONS, type CompileOperand, comparison, MOST_LISTED, truth } from './operators.ts';

/** `v = ANY (array)` and its kin, for a short array that is a constant. It is how drivers send an IN list. */
export async function compileQuantified(planning: Planning, node: A_Expr, operand: CompileOperand): Promise<Compiled> {
  const operator = namesOf(node.name).join();
  if (!COMPARISONS.has(operator)) throw new Unsupported(`the engine has no operator ${operator} for cells`);
  const value = await operand(node.lexpr);
  const array = node.rexpr as Node;
  // A null array decides as an array of one null does.
  const listed = expression`unnest(COALESCE(${'A_Const' in array ? cast(array, `${value.type}[]`) : array}, '{NULL}'))`;
  const sql = `SELECT ${termSql(planning, listed)} LIMIT ${MOST_LISTED + 1}`;
  const [{ type, values }] = await hostVectors(planning, { sql, width: 1 });
  if (values.length > MOST_LISTED) throw new Unsupported('an array is too long for the engine');
  const any = node.kind === 'AEXPR_OP_ANY';
  const tests = Array.from(values, (item) => comparison(operator as ComparisonOperator, value, literal(type, item)));
  return truth(tests.length > 0 ? logical(any ? 'or' : 'and', tests) : constant('bool', Number(!any)));
}
