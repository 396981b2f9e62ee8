import type { Node, SelectStmt } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { allOf, conjunctsOf, expression, subquery, target } from '../../sql/template.ts';
import { as, findAll, fingerprint, transform, walk } from '../../sql/tree.ts';
import { innerJoinItems, outputsOf, resolveOutput } from './clauses.ts';
import { leavesUngrouped, overGroups } from './over-groups.ts';
import { Partials } from './partials.ts';
import { columnsIn, isSelfContained, type Names, overTable, shardedSource } from './sharded-source.ts';
import { isOnLabels, onEachShard, shippable } from './shipping.ts';
import { BLIND_TO_REPEATS } from './split-aggregate.ts';

/**
 * Has each shard aggregate its own cells, grouped by all that the rest of the query needs to know of a row. The query
 * then runs on those groups as it would have on the rows, with its joins, and combines the parts.
 */
export async function pushAggregates(backend: Backend, query: SelectStmt, names: Names): Promise<SelectStmt | null> {
  const items = innerJoinItems(query.fromClause ?? []) ?? [];
  const [source, another] = items.flatMap((item) => shardedSource(item, names) ?? []);
  const calls = aggregatesOf(query, names);
  const distinct = query.distinctClause?.every((item) => Object.keys(item).length === 0);
  if (!source || another || !calls || (query.distinctClause && !distinct)) return null;
  const aggregated = calls.length > 0 || query.groupClause !== undefined;
  if (!aggregated && !(distinct && findAll(query, 'FuncCall').every((call) => !call.over))) return null;

  const sent = [...source.conditions];
  const kept: Node[] = [];
  for (const condition of conjunctsOf(query.whereClause)) {
    const own = overTable(source, condition, names);
    if (own && (isOnLabels(source.table, own) || (await shippable(backend, source.table, own)))) sent.push(own);
    else kept.push(condition);
  }

  const partials = new Partials(backend, source, names, items.length > 1 || kept.length > 0);
  const combined = new Map<Node, Node>();
  for (const call of calls) {
    const fields = as(call, 'FuncCall') ?? {};
    const blind = fields.agg_distinct || BLIND_TO_REPEATS.includes(names.functions.builtinName(fields) ?? '');
    const split = await partials.split(call, blind);
    if (split) combined.set(call, split);
    else if (!blind) return null;
  }

  const groups = aggregated ? (query.groupClause ?? []) : outputsOf(query).map(({ value }) => value);
  const computed = new Map<string, Node>();
  for (const item of groups) {
    const value = as(item, 'ColumnRef') && overTable(source, item, names) ? item : resolveOutput(query, item);
    const own = as(value, 'ColumnRef') ? null : overTable(source, value, names);
    const form = own && columnsIn(own).length > 0 ? await partials.remote(value) : null;
    if (own && form) computed.set(fingerprint(own), form);
  }

  const rest = { ...query, whereClause: allOf(kept) };
  let outer = overGroups(rest, source, names, combined, computed, partials);
  if (outer && computed.size > 0 && aggregated && leavesUngrouped(outer, source, names)) {
    partials.keys.clear();
    outer = overGroups(rest, source, names, combined, new Map(), partials);
  }
  if (!outer) return null;
  const keys = [...partials.keys];
  const union = await onEachShard(backend, source.table, sent, {
    targetList: [...keys, ...partials.aggregates].map(([name, value]) => target(value, name)),
    groupClause: keys.length > 0 ? keys.map((_, at) => ({ A_Const: { ival: { ival: at + 1 } } })) : undefined,
    // A shard with no rows has no group.
    havingClause: expression`pg_catalog.count(*) > 0`,
  });
  if (!union) return null;
  const replacement = subquery(union, source.alias);
  return transform(outer, (node) => (node === source.item ? replacement : undefined));
}

/** The query's own aggregates. Null if a subquery has one that may belong to this query too. */
function aggregatesOf(query: SelectStmt, names: Names): Node[] | null {
  const found: Node[] = [];
  let doubtful = false;
  walk([query.targetList, query.havingClause, query.sortClause, query.windowClause], (node) => {
    if ('SubLink' in node && !isSelfContained(node, names)) {
      doubtful ||= findAll(node, 'FuncCall').some((call) => names.functions.isAggregate(call));
    }
    doubtful ||= 'JsonArrayAgg' in node || 'JsonObjectAgg' in node;
    const own = 'FuncCall' in node && names.functions.isAggregate(node.FuncCall);
    if (own) found.push(node);
    return !own && !('SubLink' in node);
  });
  return doubtful ? null : found;
}
