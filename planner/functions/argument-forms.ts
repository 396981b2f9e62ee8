import type { Node } from 'libpg-query';
import { columnRef } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';

/** The two sides of `name = value` or `name => value`. */
export function assignment(node: Node): [name: Node, value: Node] | undefined {
  if ('NamedArgExpr' in node) {
    const { name = '', arg, location } = node.NamedArgExpr;
    return [{ ColumnRef: { ...as(columnRef(name), 'ColumnRef'), location } }, arg as Node];
  }
  const { kind, name, lexpr, rexpr } = as(node, 'A_Expr') ?? {};
  return kind === 'AEXPR_OP' && namesOf(name).join() === '=' && lexpr && rexpr ? [lexpr, rexpr] : undefined;
}

/** The value of the option `name`, if that is what the argument gives. */
export function option(node: Node, name: string): Node | undefined {
  const [left, value] = assignment(node) ?? [];
  return namesOf(as(left, 'ColumnRef')?.fields).join() === name ? value : undefined;
}

/** The three parts of `a BETWEEN b AND c`. */
export function between(node: Node): [Node, Node, Node] | undefined {
  const { kind, lexpr, rexpr } = as(node, 'A_Expr') ?? {};
  const [low, high] = as(rexpr, 'List')?.items ?? [];
  return kind === 'AEXPR_BETWEEN' && lexpr ? [lexpr, low, high] : undefined;
}

/** The arguments of a call of `name`, if the node is one. */
export function argumentsOf(node: Node | undefined, name: string): Node[] | undefined {
  const call = as(node, 'FuncCall');
  return namesOf(call?.funcname).join() === name ? (call?.args ?? []) : undefined;
}
