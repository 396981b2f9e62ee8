import type { Node, SelectStmt } from 'libpg-query';
import { parseStatements } from './parse.ts';
import { as, isPositionKey, transform } from './tree.ts';

const parsed = new Map<string, Node>();
const MOST_CACHED = 1000;

/** The tree of an expression, without locations: it is no part of the user's text. */
export function parseExpression(text: string): Node {
  let tree = parsed.get(text);
  if (!tree) {
    const target = as(parseStatements(`SELECT ${text}`)[0].tree, 'SelectStmt')?.targetList?.[0];
    const json = JSON.stringify(as(target, 'ResTarget')?.val, (key, value) => (isPositionKey(key) ? undefined : value));
    tree = JSON.parse(json) as Node;
    if (parsed.size >= MOST_CACHED) parsed.clear();
    parsed.set(text, tree);
  }
  return tree;
}

function fill(text: string, parts: readonly Node[]): Node {
  return transform(parseExpression(text), (node) => {
    const number = as(node, 'ParamRef')?.number;
    return number === undefined ? undefined : parts[number - 1];
  });
}

/** Builds an expression from SQL with trees in its gaps. */
export function expression(strings: TemplateStringsArray, ...parts: Node[]): Node {
  return fill(
    strings.reduce((text, next, index) => `${text}$${index}${next}`),
    parts,
  );
}

/** `type` is SQL that the host or the planner wrote, never a user. */
export function cast(operand: Node, type: string): Node {
  return fill(`CAST($1 AS ${type})`, [operand]);
}

export function stringLiteral(text: string | null): Node {
  return { A_Const: text === null ? { isnull: true } : { sval: { sval: text } } };
}

export function columnRef(...names: string[]): Node {
  return { ColumnRef: { fields: names.map((sval) => ({ String: { sval } })) } };
}

export function target(val: Node, name?: string): Node {
  return { ResTarget: { name, val } };
}

export function select(clauses: SelectStmt): { SelectStmt: SelectStmt } {
  return { SelectStmt: { limitOption: 'LIMIT_OPTION_DEFAULT', op: 'SETOP_NONE', ...clauses } };
}

export function selectAll(from: Node): { SelectStmt: SelectStmt } {
  return select({ targetList: [target({ ColumnRef: { fields: [{ A_Star: {} }] } })], fromClause: [from] });
}

export function subquery(query: Node, aliasname: string): Node {
  return { RangeSubselect: { subquery: query, alias: { aliasname } } };
}

export function allOf(conditions: readonly Node[]): Node | undefined {
  return conditions.length > 1 ? { BoolExpr: { boolop: 'AND_EXPR', args: [...conditions] } } : conditions[0];
}

export function conjunctsOf(condition: Node | undefined): Node[] {
  const bool = as(condition, 'BoolExpr');
  if (bool?.boolop === 'AND_EXPR') return (bool.args ?? []).flatMap(conjunctsOf);
  return condition ? [condition] : [];
}
