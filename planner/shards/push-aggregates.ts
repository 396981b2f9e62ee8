import type { Node, SelectStmt } from 'libpg-query';
import { allOf, conjunctsOf, expression, subquery, target } from '../../sql/template.ts';
import { as, findAll, fingerprint, namesOf, transform, walk } from '../../sql/tree.ts';
import { innerJoinItems, outputsOf, resolveOutput } from './clauses.ts';
import { columnsIn } from './expression-traits.ts';
import { isOnLabels, onEachShard } from './on-each-shard.ts';
import { leavesUngrouped, overGroups } from './over-groups.ts';
import { Partials } from './partials.ts';
import { remoteForm } from './remote-form.ts';
import { isSelfContained, type Names, overTable, type ShardedSource, shardedSource } from './sharded-source.ts';
import { BLIND_TO_REPEATS } from './split-aggregate.ts';

/** A query that groups the rows of one sharded table. */
interface Grouping {
  /** Without the conditions that the shards test. */
  readonly query: SelectStmt;
  readonly source: ShardedSource;
  readonly names: Names;
  readonly sent: readonly Node[];
  readonly calls: readonly Node[];
  /** False for a DISTINCT, whose outputs are its groups. */
  readonly aggregated: boolean;
  /** The host drops or repeats some rows, by a condition or a join. */
  readonly guarded: boolean;
}

/**
 * Has each shard aggregate its own cells, grouped by all that the rest of the query needs to know of a row. The query
 * then runs on those groups as it would have on the rows, with its joins, and combines the parts.
 */
export async function pushAggregates(query: SelectStmt, names: Names): Promise<SelectStmt | null> {
  const grouping = await groupingOf(query, names);
  if (!grouping) return null;
  return ((await liesOnOneShard(grouping)) && (await push(grouping, true))) || push(grouping, false);
}

async function groupingOf(query: SelectStmt, names: Names): Promise<Grouping | null> {
  const items = innerJoinItems(query.fromClause ?? []) ?? [];
  const [source, another] = items.flatMap((item) => shardedSource(item, names) ?? []);
  const calls = aggregatesOf(query, names);
  const distinct = query.distinctClause?.every((item) => Object.keys(item).length === 0);
  if (!source || another || !calls || (query.distinctClause && !distinct)) return null;
  const aggregated = calls.length > 0 || query.groupClause !== undefined;
  if (!aggregated && !(distinct && findAll(query, 'FuncCall').every((call) => !call.over))) return null;

  const { table } = source;
  const conditions = conjunctsOf(query.whereClause);
  const forms = await Promise.all(
    conditions.map(async (condition) => {
      const own = overTable(source, condition, names);
      return own && (isOnLabels(table, own) || (await table.ships(remoteForm(own)))) ? own : null;
    }),
  );
  const kept = conditions.filter((_, at) => !forms[at]);
  const sent = [...source.conditions, ...forms.filter((form) => form !== null)];
  const guarded = items.length > 1 || kept.length > 0;
  return { query: { ...query, whereClause: allOf(kept) }, source, names, sent, calls, aggregated, guarded };
}

function groupsOf({ query, source, names, aggregated }: Grouping): Node[] {
  const items = aggregated ? (query.groupClause ?? []) : outputsOf(query).map(({ value }) => value);
  return items.map((item) =>
    as(item, 'ColumnRef') && overTable(source, item, names) ? item : resolveOutput(query, item),
  );
}

/** Whether there is an aggregate that cannot be split, and no group has rows on two shards. */
async function liesOnOneShard(grouping: Grouping): Promise<boolean> {
  const { source, names, sent, calls, guarded } = grouping;
  const needsAllRows = calls.some(
    (call) => as(call, 'FuncCall')?.agg_within_group || as(call, 'FuncCall')?.agg_distinct,
  );
  if (guarded || !needsAllRows) return false;
  const { table } = source;
  const columns = groupsOf(grouping).map((group) => as(overTable(source, group, names) ?? undefined, 'ColumnRef'));
  if (columns.some((column) => namesOf(column?.fields)[0] === table.layout.key)) return true;
  return (await table.touchedBy(sent)).length === 1;
}

/** With `whole`, the shards' groups must be the query's own, and no finer. */
async function push(grouping: Grouping, whole: boolean): Promise<SelectStmt | null> {
  const { query, source, names, sent, calls, aggregated, guarded } = grouping;
  const partials = new Partials(source, names, guarded);
  const computed = new Map<string, Node>();
  const groups = new Set<string>();
  for (const group of groupsOf(grouping)) {
    const own = overTable(source, group, names);
    const bare = 'ColumnRef' in group;
    const form = bare ? own : own && columnsIn(own).length > 0 && (await partials.remote(group));
    if (!form && whole) return null;
    if (form) groups.add(fingerprint(form));
    if (own && form && !bare) computed.set(fingerprint(own), form);
  }

  const combined = new Map<Node, Node>();
  for (const call of calls) {
    const fields = as(call, 'FuncCall') ?? {};
    const blind = fields.agg_distinct || BLIND_TO_REPEATS.includes(names.functions.builtinName(fields) ?? '');
    const value = (await partials.split(call, blind)) ?? (whole ? await partials.whole(call) : null);
    if (value) combined.set(call, value);
    else if (whole || !blind) return null;
  }

  let outer = overGroups(query, source, names, combined, computed, partials);
  if (outer && computed.size > 0 && aggregated && leavesUngrouped(outer, source, names)) {
    partials.keys.clear();
    outer = overGroups(query, source, names, combined, new Map(), partials);
  }
  const keys = [...partials.keys];
  if (!outer || (whole && keys.some(([, value]) => !groups.has(fingerprint(value))))) return null;
  // Without keys even a shard with no rows gives one. Its parts add nothing, but it must not join or make a group.
  const onlyCombines = aggregated && !guarded && !query.groupClause && combined.size === calls.length;
  const union = await onEachShard(source.table, sent, {
    targetList: [...keys, ...partials.aggregates].map(([name, value]) => target(value, name)),
    groupClause: keys.length > 0 ? keys.map((_, at) => ({ A_Const: { ival: { ival: at + 1 } } })) : undefined,
    havingClause: keys.length > 0 || onlyCombines ? undefined : expression`pg_catalog.count(*) > 0`,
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
