import type { Node } from 'libpg-query';
import { expression } from '../../sql/template.ts';
import { as, fingerprint, namesOf } from '../../sql/tree.ts';
import { sortTerm } from '../bind/clauses.ts';
import { outputTerms, type Query, type SortTerm } from '../bind/query.ts';
import { columnsOf, type Scope } from '../bind/scope.ts';
import { filter } from '../grid-operators.ts';
import type { Planning } from '../planning.ts';
import { callsIn } from '../prepare/functions.ts';
import { broadcastAggregate } from './broadcast-aggregate.ts';
import { compileCondition } from './push-conditions.ts';
import { ROW_NUMBERS } from './window-frame.ts';

// Where a query wants the first row of each group, as in "the hottest cell of each day", the engine keeps the cells
// that tie for first place on the leading key. The host then picks among those, as it would have among all.

async function keepLeaders(
  planning: Planning,
  query: Query,
  partition: readonly Node[],
  leading: SortTerm | undefined,
): Promise<Query> {
  if (!leading || leading.using || query.where.length > 0 || query.grouping) return query;
  const { term, descending, nullsFirst } = leading;
  const extreme = descending ? expression`pg_catalog.max(${term})` : expression`pg_catalog.min(${term})`;
  await planning.functions.load(planning.context.backend, extreme);
  const call = { ...as(extreme, 'FuncCall'), over: { partitionClause: [...partition] } };
  const {
    grid,
    terms: [best],
  } = await broadcastAggregate(planning, query.grid, [call]);
  const leads = expression`${term} = ${best} OR ${nullsFirst ? term : best} IS NULL`;
  return { ...query, grid: filter(grid, await compileCondition(planning, grid, leads), 0.01) };
}

/** For `DISTINCT ON (…) … ORDER BY`. */
export function keepDistinctLeaders(planning: Planning, query: Query): Promise<Query> {
  const keys = (query.distinct ?? []).map(fingerprint);
  return keepLeaders(
    planning,
    query,
    query.distinct ?? [],
    query.sort.find(({ term }) => !keys.includes(fingerprint(term))),
  );
}

/** For a subquery whose only window numbers its rows, under a condition that the number be 1. */
export async function keepFirstRanked(
  planning: Planning,
  query: Query,
  scope: Scope,
  conditions: readonly Node[],
): Promise<Query> {
  const [call, another] = callsIn(outputTerms(query)).filter(({ over }) => over);
  if (!call || another || query.distinct || !ROW_NUMBERS.has(planning.functions.builtinName(call) ?? '')) return query;
  const wantsFirst = conditions.some((condition) => {
    const { kind, name, lexpr, rexpr } = as(condition, 'A_Expr') ?? {};
    const reference = as(lexpr, 'ColumnRef');
    const isNumber = reference && as(columnsOf(scope, reference)[0]?.term, 'FuncCall') === call;
    return (
      isNumber && kind === 'AEXPR_OP' && /^<?=$/.test(namesOf(name).join()) && as(rexpr, 'A_Const')?.ival?.ival === 1
    );
  });
  const by = as(call.over?.orderClause?.[0], 'SortBy');
  return wantsFirst && by
    ? keepLeaders(planning, query, call.over?.partitionClause ?? [], sortTerm(by, by.node as Node))
    : query;
}
