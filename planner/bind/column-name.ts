import type { Node } from 'libpg-query';
import { as, namesOf } from '../../sql/tree.ts';

/** A name, and whether it is firm: a cast or a CASE gives its own only where what it wraps has none. */
function figure(node: Node | undefined): [name: string, firm: boolean] | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return [namesOf(node.ColumnRef.fields).at(-1) ?? '', true];
  if ('FuncCall' in node) return [namesOf(node.FuncCall.funcname).at(-1) ?? '', true];
  if ('CollateClause' in node) return figure(node.CollateClause.arg);
  if ('A_Indirection' in node) {
    const field = node.A_Indirection.indirection?.findLast((step) => 'String' in step);
    return field ? [namesOf([field])[0], true] : figure(node.A_Indirection.arg);
  }
  if ('TypeCast' in node || 'CaseExpr' in node) {
    const inner = figure('TypeCast' in node ? node.TypeCast.arg : node.CaseExpr.defresult);
    const own = 'TypeCast' in node ? namesOf(node.TypeCast.typeName?.names).at(-1) : 'case';
    return inner?.[1] ? inner : [own ?? '', false];
  }
  if ('SubLink' in node) {
    const { subLinkType, subselect } = node.SubLink;
    if (subLinkType === 'EXISTS_SUBLINK') return ['exists', true];
    if (subLinkType === 'ARRAY_SUBLINK') return ['array', true];
    const first = as(as(subselect, 'SelectStmt')?.targetList?.[0], 'ResTarget');
    return subLinkType === 'EXPR_SUBLINK' && first ? [first.name ?? columnName(first.val), true] : undefined;
  }
  if ('MinMaxExpr' in node) return [node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest', true];
  if ('SQLValueFunction' in node) {
    return [(node.SQLValueFunction.op ?? '').replace(/^SVFOP_|_N$/g, '').toLowerCase(), true];
  }
  if ('CoalesceExpr' in node) return ['coalesce', true];
  if ('A_ArrayExpr' in node) return ['array', true];
  if ('RowExpr' in node) return ['row', true];
  if ('GroupingFunc' in node) return ['grouping', true];
  return as(node, 'A_Expr')?.kind === 'AEXPR_NULLIF' ? ['nullif', true] : undefined;
}

/** The name that PostgreSQL gives a column of a select list that has no AS. */
export function columnName(node: Node | undefined): string {
  return figure(node)?.[0] ?? '?column?';
}
