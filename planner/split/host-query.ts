import type { Node, SelectStmt } from 'libpg-query';
import { allOf, columnRef, select, target } from '../../sql/template.ts';
import { isFlat, outputTerms, type Query, type SortTerm } from '../bind/query.ts';
import { compile } from '../expressions/compile.ts';
import { constant } from '../expressions/compiled.ts';
import { estimatedRows, newVariable, typeOfVariable, variablesIn } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { type Ordered, pushOrder } from '../rules/push-order.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { rowColumn } from './fragments.ts';

function sortBy({ term, descending, nullsFirst, using }: SortTerm): Node {
  const sortby_dir = using ? 'SORTBY_USING' : descending ? 'SORTBY_DESC' : 'SORTBY_ASC';
  return {
    SortBy: {
      node: term,
      sortby_dir,
      useOp: using,
      sortby_nulls: nullsFirst ? 'SORTBY_NULLS_FIRST' : 'SORTBY_NULLS_LAST',
    },
  };
}

/** The query's order and limit in the engine, if everything before them is there too. */
export async function orderInEngine(planning: Planning, query: Query): Promise<Ordered | undefined> {
  if (planning.functions.isVolatile(outputTerms(query))) {
    planning.reasons.add('a volatile function needs every row; for a random sample, use TABLESAMPLE');
  }
  if (query.where.length > 0 || !isFlat(planning, query)) return undefined;
  const ordered = await attempt(() => pushOrder(planning, query));
  if (!(ordered instanceof Unsupported)) return ordered;
  planning.reasons.add(ordered.message);
  return undefined;
}

/** A SELECT in which the host finishes a query, over one fragment that holds the variables it needs. */
export async function hostQuery(planning: Planning, query: Query, ordered: Ordered | undefined): Promise<SelectStmt> {
  const { grid, ...paging } = ordered ?? { grid: query.grid, order: 'any' as const, offset: 0, limit: null };
  const rest: Query = ordered ? { ...query, sort: [], limit: {} } : query;
  const used = [...variablesIn(grid, [outputTerms(rest), rest.where, rest.grouping])];
  const values = await Promise.all(used.map(([name]) => compile(planning, grid, columnRef(name))));
  // Rows need a column even where only their number matters.
  const columns =
    used.length > 0 ? values.map(rowColumn) : [{ expression: constant('bool', 1), type: 'bool' as const }];
  const declared = used.map(([name, variable]) => ({ name, type: typeOfVariable(variable) }));
  const fragment = planning.fragments.plan({ plan: grid.plan, columns, ...paging }, estimatedRows(grid));
  const ctequery = await planning.fragments.offer(
    fragment,
    used.length > 0 ? declared : [{ name: newVariable().name, type: 'bool' }],
  );
  const ctename = `fragment_${planning.fragments.planned.length}`;
  const { grouping, distinct, sort, limit } = rest;
  const listed = (nodes: readonly Node[] | undefined): Node[] | undefined => (nodes?.length ? [...nodes] : undefined);
  return select({
    withClause: { ctes: [{ CommonTableExpr: { ctename, ctequery, ctematerialized: 'CTEMaterializeAlways' } }] },
    distinctClause: distinct && (listed(distinct) ?? [{} as Node]),
    targetList: listed(rest.columns.map(({ name, term }) => target(term, name))),
    fromClause: [{ RangeVar: { relname: ctename, inh: true, relpersistence: 'p' } }],
    whereClause: allOf(rest.where),
    groupClause: listed(grouping?.keys),
    groupDistinct: grouping?.distinct,
    havingClause: allOf(grouping?.having ?? []),
    sortClause: listed(sort.map(sortBy)),
    ...limit,
    limitOption: limit.limitOption ?? 'LIMIT_OPTION_DEFAULT',
  }).SelectStmt;
}
