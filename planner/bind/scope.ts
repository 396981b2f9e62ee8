import type { Alias, ColumnRef, Node, SubLink } from 'libpg-query';
import { cast, expression, select, subquery, target } from '../../sql/template.ts';
import { as, findAll, namesOf, transform, walk } from '../../sql/tree.ts';
import type { NamedTerm } from '../grid.ts';
import { hostVectors, termSql } from '../labels/host-vectors.ts';
import type { Planning } from '../planning.ts';
import { queryArgument } from '../prepare/normalise-calls.ts';
import { rewrite } from '../split/rewrite.ts';
import { attempt, Unsupported } from '../unsupported.ts';

/** What the names in a query's expressions can mean. */
export interface Scope {
  /** As `*` lists them. */
  readonly columns: readonly NamedTerm[];
  readonly tables: ReadonlyMap<string, readonly NamedTerm[]>;
  /** Of the query around a correlated subquery. */
  readonly outer?: Scope;
}

/** A name that is no column in scope: a column of an outer query, a whole row, or a mistake. */
export class UnknownColumn extends Unsupported {
  constructor(readonly reference: ColumnRef) {
    super(`${namesOf(reference.fields).join('.')} is a whole row or belongs to an outer query; a join may do instead`);
  }
}

/** A bare constant would read as a column number in GROUP BY, and a bare string would take its type from its use. */
export function sealed(term: Node): Node {
  const constant = as(term, 'A_Const');
  if (!constant) return term;
  return constant.sval || constant.isnull ? cast(term, 'text') : expression`COALESCE(${term})`;
}

export function scopeOf(name: string, alias: Alias | undefined, columns: readonly NamedTerm[]): Scope {
  const renamed = namesOf(alias?.colnames);
  const named = columns.map((column, index) => ({ name: renamed[index] ?? column.name, term: sealed(column.term) }));
  return { columns: named, tables: new Map([[alias?.aliasname ?? name, named]]) };
}

export function mapScope({ columns, tables }: Scope, change: (term: Node) => Node): Scope {
  const each = (named: readonly NamedTerm[]): NamedTerm[] =>
    named.map(({ name, term }) => ({ name, term: change(term) }));
  return { columns: each(columns), tables: new Map([...tables].map(([name, named]) => [name, each(named)])) };
}

/** The columns of `*` or `t.*`, or the one that any other reference names. None where it names nothing here. */
export function columnsOf(scope: Scope, reference: ColumnRef): readonly NamedTerm[] {
  const [name, table] = namesOf(reference.fields).toReversed();
  const hidden =
    table === undefined
      ? isStar(reference) || scope.columns.some((column) => column.name === name)
      : scope.tables.has(table);
  if (scope.outer && !hidden) return columnsOf(scope.outer, reference);
  const candidates = table === undefined ? scope.columns : (scope.tables.get(table) ?? []);
  return isStar(reference) ? candidates : candidates.filter((column) => column.name === name);
}

export function isStar(reference: ColumnRef | undefined): boolean {
  return as(reference?.fields?.at(-1), 'A_Star') !== undefined;
}

/** Gives a correlated subquery the columns that it may mean, as tables of one row around it. */
function withOuterColumns(scope: Scope, link: Node): Node {
  const references = findAll(link, 'ColumnRef').filter((reference) => !isStar(reference));
  const wanted = new Set(references.flatMap((reference) => columnsOf(scope, reference).map(({ term }) => term)));
  const fromClause = [...scope.tables].flatMap(([table, columns]) => {
    const targetList = columns.filter(({ term }) => wanted.has(term)).map(({ name, term }) => target(term, name));
    return targetList.length > 0 ? [subquery(select({ targetList }), table)] : [];
  });
  return queryArgument(select({ targetList: [target(link)], fromClause }));
}

async function standsAlone(planning: Planning, query: Node): Promise<boolean> {
  const sql = `SELECT 0 WHERE false AND ${termSql(planning, { SubLink: { subLinkType: 'EXISTS_SUBLINK', subselect: query } })}`;
  return !((await attempt(() => hostVectors(planning, { sql, width: 1, counters: 1 }))) instanceof Unsupported);
}

/**
 * The term for an expression. Subqueries that read the scope's columns are accepted only in a condition, since in a
 * select list they may hold an aggregate of the outer query.
 */
export async function resolve(planning: Planning, scope: Scope, node: Node, isCondition = false): Promise<Node> {
  const links: SubLink[] = [];
  walk(node, (inner) => {
    if ('SubLink' in inner) links.push(inner.SubLink);
    return !('SelectStmt' in inner);
  });
  const subqueries = new Map<SubLink, { query: Node; alone: boolean }>();
  for (const link of links) {
    if (findAll(link.subselect, 'RangeVar').some((name) => !planning.relation(name))) {
      throw new Unsupported('a subquery reads a CTE that is recursive, volatile or a write');
    }
    const query = await rewrite(planning, link.subselect as Node);
    const alone = planning.unbound !== undefined || (await standsAlone(planning, query));
    if (!alone && (!isCondition || scope.outer))
      throw new Unsupported('a subquery is correlated; a join may do instead');
    subqueries.set(link, { query, alone });
  }
  const replace = (inner: Node): Node | undefined => {
    if ('ParamRef' in inner) return planning.unbound?.(inner.ParamRef.number ?? 0);
    if ('SubLink' in inner) {
      const { query, alone } = subqueries.get(inner.SubLink) as { query: Node; alone: boolean };
      if (!alone) return withOuterColumns(scope, { SubLink: { ...inner.SubLink, subselect: query } });
      return { SubLink: { ...inner.SubLink, testexpr: transform(inner.SubLink.testexpr, replace), subselect: query } };
    }
    if (!('ColumnRef' in inner)) return undefined;
    const found = columnsOf(scope, inner.ColumnRef);
    if (found.length !== 1 || isStar(inner.ColumnRef)) throw new UnknownColumn(inner.ColumnRef);
    return found[0].term;
  };
  return transform(node, replace);
}
