import type { FuncCall, Node, RangeFunction, TypeName } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Description } from '../../sql/backend.ts';
import { type Origins, print, printExpression } from '../../sql/print.ts';
import { allOf, cast, expression, select, selectAll, stringLiteral, subquery, target } from '../../sql/template.ts';
import { as, findAll, namesOf, transform } from '../../sql/tree.ts';
import { isArrayArgument } from '../functions/array-functions.ts';
import { type BoundCall, bindCall } from '../functions/bind-call.ts';
import type { Planning } from '../planning.ts';
import { arrayCallOf, rangeOf } from './normalise-calls.ts';

function exists(subselect: Node): Node {
  return { SubLink: { subLinkType: 'EXISTS_SUBLINK', subselect } };
}

/**
 * What the host sees in the place of a call. `mda.evaluate` gives the columns their types and keeps the call for a
 * view. The EXISTS tests are never run: they hold the arrays, for dependencies, and the expressions, for the types
 * of their parameters.
 */
function standInOfCall(
  range: RangeFunction,
  call: FuncCall,
  bound: BoundCall,
  replace: <Tree>(tree: Tree) => Tree,
): Node {
  const name = namesOf(call.funcname)[1];
  const args = call.args ?? [];
  const arrays = args.filter((_, index) => isArrayArgument(name, index));
  const stored = args.map((argument, index) => (isArrayArgument(name, index) ? stringLiteral(null) : argument));
  const marker = expression`mda.evaluate(${stringLiteral(printExpression({ FuncCall: { ...call, args: stored } }))})`;
  const coldeflist = bound.types.map((type, index): Node => {
    const typeName: TypeName | undefined = as(cast(stringLiteral(null), type), 'TypeCast')?.typeName;
    return { ColumnDef: { colname: bound.array.columns[index].name, typeName, is_local: true } };
  });
  const targetList = replace(bound.checks).map((check) => target(check));
  const tests = arrays.map((array, index) => {
    const fromClause = [subquery(replace(as(array, 'SubLink')?.subselect as Node), bound.qualifier)];
    return exists(select(index === 0 ? { targetList, fromClause } : { fromClause }));
  });
  const source = selectAll(rangeOf(as(marker, 'FuncCall') ?? {}, { alias: { aliasname: 'result' }, coldeflist }));
  const whereClause = allOf(tests.length > 0 ? tests : [exists(select({ targetList }))]);
  const alias = range.alias ?? { aliasname: name };
  return { RangeSubselect: { subquery: { SelectStmt: { ...source.SelectStmt, whereClause } }, alias } };
}

/** A prepared tree with each array function replaced by something that the host can describe and store. */
export async function standInTree(planning: Planning, tree: Node): Promise<Node> {
  const bound = new Map<FuncCall, BoundCall>();
  for (const range of findAll(tree, 'RangeFunction')) {
    const call = arrayCallOf({ RangeFunction: range });
    if (call) bound.set(call, await bindCall(planning, range, call));
  }
  const replace = <Tree>(part: Tree): Tree =>
    transform(part, (node) => {
      const call = arrayCallOf(node);
      return call && standInOfCall(as(node, 'RangeFunction') ?? {}, call, bound.get(call) as BoundCall, replace);
    });
  return replace(tree);
}

/** Has the host describe a tree. Its errors point into the user's text. */
export async function describeTree(
  planning: Planning,
  tree: Node,
  parameterTypes: readonly number[] = [],
): Promise<Description & { sql: string }> {
  const origins: Origins = new Map();
  const sql = print(tree, origins);
  try {
    return { ...(await planning.context.backend.describe(sql, parameterTypes)), sql };
  } catch (error) {
    if (!(error instanceof DatabaseError) || error.fields.position === undefined) throw error;
    const byte = Buffer.byteLength([...sql].slice(0, error.fields.position - 1).join(''));
    throw new DatabaseError(error.code, error.message, {
      ...error.fields,
      position: planning.position(origins.get(byte)),
    });
  }
}
