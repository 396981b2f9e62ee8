import type { JoinExpr, Node, SelectStmt } from 'libpg-query';
import { conjunctsOf, parseExpression } from '../../sql/template.ts';
import { as, findAll } from '../../sql/tree.ts';
import { aliasOf, bindItem } from '../bind/from-item.ts';
import { isLimited, type Query } from '../bind/query.ts';
import { resolve, scopeOf } from '../bind/scope.ts';
import { bindSelect, refuseLocking } from '../bind/select.ts';
import { axesOf } from '../grid.ts';
import type { Planning } from '../planning.ts';
import { arrayCallOf } from '../prepare/normalise-calls.ts';
import { readsArrays } from '../prepare/prepare.ts';
import { keepFirstRanked } from '../rules/keep-leaders.ts';
import { cannotFail, cutAxis, pushConditions } from '../rules/push-conditions.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { hostQuery, orderInEngine } from './host-query.ts';

/** Cuts an item down by those conditions that read it alone. The host tests them all again. */
async function narrowed(planning: Planning, query: Query, item: Node, conditions: readonly Node[]): Promise<Query> {
  const alias = aliasOf(item);
  const scope = scopeOf(alias.aliasname, alias, query.columns);
  const terms: Node[] = [];
  for (const condition of conditions) {
    if (findAll(condition, 'SubLink').length > 0 || planning.functions.changesRows(condition)) continue;
    const term = await attempt(() => resolve(planning, scope, condition));
    if (term instanceof Unsupported) continue;
    // One that can fail may be guarded by a condition that the engine does not see.
    if (cannotFail(query.grid, term) || axesOf(query.grid, term)?.length === 1) terms.push(term);
  }
  const [safe, onLabels] = [
    terms.filter((term) => cannotFail(query.grid, term)),
    terms.filter((term) => !cannotFail(query.grid, term)),
  ];
  let { grid } = await pushConditions(planning, query, safe);
  for (const term of onLabels) {
    const cut = await attempt(() => cutAxis(planning, grid, term));
    if (cut && !(cut instanceof Unsupported)) grid = cut;
  }
  return { ...query, grid };
}

async function firstRanked(planning: Planning, item: Node, conditions: readonly Node[]): Promise<Query | undefined> {
  const select = as(as(item, 'RangeSubselect')?.subquery, 'SelectStmt');
  const query = select && conditions.length > 0 && !select.all && (await attempt(() => bindSelect(planning, select)));
  if (!query || query instanceof Unsupported || isLimited(query)) return undefined;
  const alias = aliasOf(item);
  const kept = await attempt(() =>
    keepFirstRanked(planning, query, scopeOf(alias.aliasname, alias, query.columns), conditions),
  );
  return kept === query || kept instanceof Unsupported ? undefined : kept;
}

async function rewriteJoin(planning: Planning, join: JoinExpr, conditions: readonly Node[]): Promise<Node> {
  // A condition above a join may cut a side that is never null-extended; its own condition, a side that is not kept.
  const [above, own] = [join.alias ? [] : conditions, conjunctsOf(join.quals)];
  const [left, right] = {
    JOIN_INNER: [
      [...above, ...own],
      [...above, ...own],
    ],
    JOIN_LEFT: [above, own],
    JOIN_RIGHT: [own, above],
  }[join.jointype as string] ?? [[], []];
  const larg = await rewriteItem(planning, join.larg as Node, left);
  const rarg = await rewriteItem(planning, join.rarg as Node, right);
  return { JoinExpr: { ...join, larg, rarg, quals: await rewrite(planning, join.quals) } };
}

async function rewriteItem(planning: Planning, item: Node, conditions: readonly Node[]): Promise<Node> {
  if (!readsArrays(planning, item)) return item;
  if ('JoinExpr' in item) return rewriteJoin(planning, item.JoinExpr, conditions);
  const alias = aliasOf(item);
  const relation = 'RangeVar' in item ? planning.relation(item.RangeVar) : null;
  const scans = relation?.kind === 'array' || 'RangeTableSample' in item || arrayCallOf(item) !== undefined;
  const pushes = planning.settings.pushdown;
  const bound = scans || (pushes && conditions.length > 0) ? await attempt(() => bindItem(planning, item)) : undefined;
  if (bound && !(bound instanceof Unsupported)) {
    const query = await narrowed(planning, bound, item, pushes ? conditions : []);
    const wanted = planning.mentions.of(
      query.columns.map(({ name }) => name),
      alias.aliasname,
    );
    const pruned = { ...query, columns: query.columns.filter(({ name }) => wanted.includes(name)) };
    const ordered = query.sort.length > 0 ? await orderInEngine(planning, pruned) : undefined;
    return { RangeSubselect: { subquery: { SelectStmt: await hostQuery(planning, pruned, ordered) }, alias } };
  }
  const ranked = pushes && (await firstRanked(planning, item, conditions));
  if (ranked)
    return { RangeSubselect: { subquery: { SelectStmt: await hostQuery(planning, ranked, undefined) }, alias } };
  if (relation?.kind !== 'view') return rewriteChildren(planning, item);
  const view = await rewriteSelect(planning, planning.views.get(relation.oid) ?? {});
  // An OFFSET keeps the host from moving the outer query's functions below the view's own conditions.
  const fence = relation.securityBarrier &&
    !view.limitOffset && { limitOffset: parseExpression('0'), limitOption: 'LIMIT_OPTION_COUNT' as const };
  return { RangeSubselect: { subquery: { SelectStmt: { ...view, ...fence } }, alias } };
}

/** The query as far as the engine can take it, or the reason why its FROM clause is all that it can take. */
export async function tryBind(planning: Planning, select: SelectStmt): Promise<Query | undefined> {
  if (!planning.settings.pushdown) planning.reasons.add('mda.pushdown is off');
  if (!planning.settings.pushdown || select.intoClause) return undefined;
  const query = await attempt(() => bindSelect(planning, select));
  if (!(query instanceof Unsupported)) return query;
  if (readsArrays(planning, [select.fromClause, select.larg, select.rarg])) planning.reasons.add(query.message);
  return undefined;
}

async function rewriteSelect(planning: Planning, select: SelectStmt): Promise<SelectStmt> {
  if (!readsArrays(planning, select)) return select;
  refuseLocking(planning, select);
  const { withClause, intoClause, ...body } = select;
  if (withClause || intoClause) {
    const inner = await rewriteSelect(planning, body);
    const own = await rewrite(planning, withClause);
    const ctes = [...(own?.ctes ?? []), ...(inner.withClause?.ctes ?? [])];
    return { ...inner, intoClause, withClause: ctes.length > 0 ? { ...own, ctes } : undefined };
  }
  // The host unites branches as well as the engine would, and sooner. A union is stacked only for a query above it.
  const query = select.all ? undefined : await tryBind(planning, select);
  if (query) return hostQuery(planning, query, await orderInEngine(planning, query));
  const { larg, rarg, ...clauses } = select;
  return {
    ...(await rewriteChildren(planning, clauses)),
    larg: larg && (await rewriteSelect(planning, larg)),
    rarg: rarg && (await rewriteSelect(planning, rarg)),
  };
}

const FROM_CLAUSES = ['fromClause', 'usingClause'];

async function rewriteChildren<Tree extends object>(planning: Planning, tree: Tree): Promise<Tree> {
  const copy: Record<string, unknown> = {};
  const conditions = conjunctsOf((tree as SelectStmt).whereClause);
  for (const [key, child] of Object.entries(tree)) {
    if (key === 'sourceRelation') copy[key] = await rewriteItem(planning, child, []);
    else if (!FROM_CLAUSES.includes(key) || !child) copy[key] = await rewrite(planning, child);
    else {
      const items: Node[] = [];
      for (const item of child as Node[]) items.push(await rewriteItem(planning, item, conditions));
      copy[key] = items;
    }
  }
  return (Array.isArray(tree) ? Object.values(copy) : copy) as Tree;
}

/** Any part of a prepared statement, with each read of an array replaced by the largest fragments that can serve. */
export async function rewrite<Tree>(planning: Planning, tree: Tree): Promise<Tree> {
  if (typeof tree !== 'object' || tree === null || !readsArrays(planning, tree)) return tree;
  const select = as(tree as unknown as Node, 'SelectStmt');
  return select ? ({ SelectStmt: await rewriteSelect(planning, select) } as Tree) : rewriteChildren(planning, tree);
}
