import type { CommonTableExpr, Node, RangeVar, WithClause } from 'libpg-query';
import type { Relation } from '../../sql/catalog/relation.ts';
import { as, findAll, walk } from '../../sql/tree.ts';
import type { Functions } from './functions.ts';

/** A chain of CTEs that each use the last one twice would otherwise double at every link. */
const MOST_INLINED_NODES = 5000;

/** The CTEs in view: the body of one that is inlined, or null for one that stays. */
type Ctes = ReadonlyMap<string, CommonTableExpr | null>;

interface Resolver {
  readonly functions: Functions;
  relationOf(name: RangeVar): Relation | null;
}

function canInline({ ctequery }: CommonTableExpr, functions: Functions, uses: number): boolean {
  let nodes = 0;
  walk(ctequery, () => nodes++ < MOST_INLINED_NODES);
  const selects = findAll(ctequery, 'SelectStmt');
  // These may give other rows on a second run.
  const unsteady = selects.some((select) => select.limitCount) || findAll(ctequery, 'RangeTableSample').length > 0;
  return (
    as(ctequery, 'SelectStmt') !== undefined &&
    nodes < MOST_INLINED_NODES &&
    !functions.isVolatile(ctequery) &&
    !selects.some((select) => select.lockingClause) &&
    !(unsteady && uses > 1)
  );
}

/**
 * Qualifies every relation with its schema and puts CTEs in the place of their names, so that any part of the tree
 * means the same wherever it is moved.
 */
export function resolveNames(tree: Node, resolver: Resolver): Node {
  const visitWith = (
    clause: WithClause,
    outer: Ctes,
    correlated: boolean,
    body: unknown,
  ): [Ctes, WithClause | undefined] => {
    const scope = new Map(outer);
    const declared = (clause.ctes ?? []).map((cte) => as(cte, 'CommonTableExpr') ?? {});
    if (clause.recursive) for (const { ctename = '' } of declared) scope.set(ctename, null);
    const kept: Node[] = [];
    for (const original of declared) {
      const cte = { ...original, ctequery: visit(original.ctequery, new Map(scope), correlated) };
      const uses = findAll(body, 'RangeVar').filter((name) => name.relname === cte.ctename).length;
      const inline = !clause.recursive && !correlated && canInline(cte, resolver.functions, uses);
      scope.set(cte.ctename ?? '', inline ? cte : null);
      if (!inline) kept.push({ CommonTableExpr: cte });
    }
    return [scope, kept.length > 0 ? { ...clause, ctes: kept } : undefined];
  };

  const visitName = (name: RangeVar, ctes: Ctes): Node => {
    const cte = name.schemaname ? undefined : ctes.get(name.relname ?? '');
    if (cte === null) return { RangeVar: name };
    if (!cte) return { RangeVar: { ...name, schemaname: resolver.relationOf(name)?.schema ?? name.schemaname } };
    const renamed = name.alias?.colnames ?? [];
    const colnames = [...renamed, ...(cte.aliascolnames ?? []).slice(renamed.length)];
    const alias = { aliasname: name.alias?.aliasname ?? name.relname, ...(colnames.length > 0 && { colnames }) };
    return { RangeSubselect: { subquery: cte.ctequery, alias } };
  };

  const visit = <Tree>(value: Tree, outer: Ctes, outerCorrelated: boolean): Tree => {
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => visit(item, outer, outerCorrelated)) as Tree;
    const fields = value as Record<string, unknown>;
    if (fields.RangeVar) return visitName(fields.RangeVar, outer) as Tree;
    // FOR UPDATE OF names aliases, not relations.
    if (fields.LockingClause) return value;
    const correlated = outerCorrelated || fields.lateral === true || fields.subselect !== undefined;
    const [ctes, withClause] = fields.withClause ? visitWith(fields.withClause, outer, correlated, value) : [outer];
    const copy: Record<string, unknown> = {};
    for (const key in fields) copy[key] = key === 'withClause' ? withClause : visit(fields[key], ctes, correlated);
    return copy as Tree;
  };

  return visit(tree, new Map(), false);
}
