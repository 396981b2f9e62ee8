import type { FuncCall, Node, RangeFunction, SelectStmt } from 'libpg-query';
import { parseStatements } from '../../sql/parse.ts';
import { conjunctsOf, parseExpression, selectAll } from '../../sql/template.ts';
import { as, namesOf, transform } from '../../sql/tree.ts';
import { arrayFunctionNamed, isArrayArgument } from '../functions/array-functions.ts';
import type { Functions } from './functions.ts';

/** The call, where an item of FROM is one function and nothing else. */
export function soleCall(item: RangeFunction | undefined): FuncCall | undefined {
  if (item?.functions?.length !== 1) return undefined;
  return as(as(item.functions[0], 'List')?.items?.[0], 'FuncCall');
}

export function rangeOf(call: FuncCall, range: RangeFunction = {}): Node {
  return { RangeFunction: { ...range, functions: [{ List: { items: [{ FuncCall: call }, {} as Node] } }] } };
}

export function queryArgument(query: Node): Node {
  return { SubLink: { subLinkType: 'EXPR_SUBLINK', subselect: query } };
}

/** The call of an array function that an item of a prepared FROM clause is. */
export function arrayCallOf(item: Node): FuncCall | undefined {
  const call = soleCall(as(item, 'RangeFunction'));
  const [schema, name] = namesOf(call?.funcname);
  return schema === 'mda' && arrayFunctionNamed(name) ? call : undefined;
}

/** The parts of a name in a string, folded as the parser folds them. */
function namesIn(text: string): string[] | undefined {
  try {
    const [{ tree }, more] = parseStatements(`SELECT FROM ${text}`);
    const { alias, schemaname, relname = '' } = as(as(tree, 'SelectStmt')?.fromClause?.[0], 'RangeVar') ?? {};
    if (relname && !more && !alias && !/[\s,]/.test(text.replace(/"[^"]*"/g, ''))) {
      return schemaname ? [schemaname, relname] : [relname];
    }
  } catch {
    // Then it is the name as it stands.
  }
  return [text];
}

function asQuery(argument: Node): Node {
  const call = as(argument, 'FuncCall');
  if (call) return queryArgument(selectAll(rangeOf(call)));
  const reference = as(argument, 'ColumnRef');
  const string = as(as(argument, 'TypeCast')?.arg ?? argument, 'A_Const');
  const names = reference ? namesOf(reference.fields) : string?.sval && namesIn(string.sval.sval ?? '');
  if (!names) return argument;
  const [relname, schemaname] = names.toReversed();
  const location = (reference ?? string)?.location;
  return queryArgument(selectAll({ RangeVar: { schemaname, relname, inh: true, relpersistence: 'p', location } }));
}

/** Undoes `standInOfCall`, whose arrays are in the EXISTS tests of its WHERE clause. */
function storedCall(select: SelectStmt): SelectStmt | undefined {
  const range = as(select.fromClause?.[0], 'RangeFunction');
  const marker = soleCall(range);
  const argument = marker?.args?.[0];
  const text = as(as(argument, 'TypeCast')?.arg ?? argument, 'A_Const')?.sval?.sval;
  if (!/^(mda\.)?evaluate$/.test(namesOf(marker?.funcname).join('.')) || !text?.startsWith('mda.')) return undefined;
  const call = as(parseExpression(text), 'FuncCall') ?? {};
  const tests = conjunctsOf(select.whereClause).map((test) => as(as(test, 'SubLink')?.subselect, 'SelectStmt'));
  const args = call.args?.map((stored, index) => {
    const query = as(tests[index]?.fromClause?.[0], 'RangeSubselect')?.subquery;
    return query && isArrayArgument(namesOf(call.funcname)[1], index) ? queryArgument(query) : stored;
  });
  const alias = { aliasname: range?.alias?.aliasname };
  return { ...select, fromClause: [rangeOf({ ...call, args }, { alias })], whereClause: undefined };
}

/** The calls back in the place of their stand-ins, for a view or a prepared statement that the host has stored. */
export function restoreCalls<Tree>(tree: Tree): Tree {
  return transform(tree, (node) => {
    const stored = 'SelectStmt' in node && storedCall(node.SelectStmt);
    return stored ? { SelectStmt: restoreCalls(stored) } : undefined;
  });
}

/** Qualifies each call of an array function with `mda`, and makes each of its arrays a parenthesised query. */
export function normaliseCalls<Tree>(tree: Tree, functions: Functions): Tree {
  return transform(tree, (node) => {
    const range = as(node, 'RangeFunction');
    const call = soleCall(range);
    const name = call && functions.builtinName(call, 'mda');
    if (!name || !arrayFunctionNamed(name)) return undefined;
    const args = call.args?.map((argument, index) => (isArrayArgument(name, index) ? asQuery(argument) : argument));
    const funcname = [{ String: { sval: 'mda' } }, { String: { sval: name } }];
    return rangeOf({ ...call, funcname, args: normaliseCalls(args, functions) }, range);
  });
}
