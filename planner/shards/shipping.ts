import type { Node, SelectStmt } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { allOf, columnRef, expression, select, stringLiteral, subquery, target } from '../../sql/template.ts';
import { as, findAll, namesOf, transform } from '../../sql/tree.ts';
import { explainScan, fromItem, pruneShards, type Shard, type ShardedTable } from './find-shards.ts';
import { columnsIn } from './sharded-source.ts';

const CALENDAR_FUNCTIONS = ['date_trunc', 'extract', 'date_part'];
const ZERO = expression`0`;

/**
 * The form of an expression that postgres_fdw sends to a shard, or null if it has none. Only speed rests on the
 * answer, as the host computes by itself whatever it does not send.
 */
export async function shippable(backend: Backend, table: ShardedTable, value: Node): Promise<Node | null> {
  const form = withoutCollation(value);
  if ('ColumnRef' in form) return form;
  const plan = await explainScan(backend, table.shards[0], [expression`${form} IS DISTINCT FROM NULL`]);
  return plan[0].Filter === undefined ? form : null;
}

/**
 * postgres_fdw keeps back a function whose text argument has a collation that it cannot vouch for, though these
 * functions ignore it. Where two collations conflict there is none, and the CASE then folds to a plain constant.
 */
export function withoutCollation(value: Node): Node {
  return transform(value, (node) => {
    if ('SubLink' in node) return node;
    const call = as(node, 'FuncCall');
    const [unit, time, zone] = call?.args ?? [];
    const name = namesOf(call?.funcname).at(-1) ?? '';
    const text = as(as(unit, 'TypeCast')?.arg ?? unit, 'A_Const')?.sval?.sval;
    if (!CALENDAR_FUNCTIONS.includes(name) || text === undefined || !time || zone) return undefined;
    const bare = expression`CASE WHEN true THEN ${stringLiteral(text)}::mda_catalog.posix_text ELSE ''::name::text END`;
    return { FuncCall: { ...call, funcformat: 'COERCE_EXPLICIT_CALL', args: [bare, withoutCollation(time)] } };
  });
}

/** Whether the host can test a condition on an axis's labels, and send the shard those that pass. */
export function isOnLabels(table: ShardedTable, condition: Node): boolean {
  const columns = columnsIn(condition);
  return columns.length === 1 && table.labelled.includes(columns[0]);
}

/**
 * The union of one query on each shard that `conditions` may touch, or null if they touch none. The host runs its
 * branches at the same time.
 */
export async function onEachShard(
  backend: Backend,
  table: ShardedTable,
  conditions: readonly Node[],
  clauses: SelectStmt,
): Promise<Node | null> {
  const simple = conditions.filter((condition) => findAll(condition, 'SubLink').length === 0);
  const shards = await pruneShards(backend, table, simple);
  if (shards.length === 0) return null;
  const direct: Node[] = [];
  const onLabels = new Map<string, Node[]>();
  for (const condition of conditions) {
    const form = await shippable(backend, table, condition);
    const [column] = columnsIn(condition);
    if (form || !isOnLabels(table, condition)) direct.push(form ?? condition);
    // The column's other conditions go with it, since one may guard another.
    else
      onLabels.set(
        column,
        conditions.filter((other) => isOnLabels(table, other) && columnsIn(other)[0] === column),
      );
  }
  const branches = shards.map((shard) => {
    const lists = [...onLabels].map(([column, tests]) => amongLabels(shard, column, tests));
    return select({ ...clauses, fromClause: [fromItem(shard)], whereClause: allOf([...direct, ...lists]) }).SelectStmt;
  });
  const union = branches.reduce((larg, rarg) => select({ op: 'SETOP_UNION', all: true, larg, rarg }).SelectStmt);
  return union.limitCount ? { SelectStmt: union } : fenced(union);
}

function amongLabels(shard: Shard, name: string, tests: readonly Node[]): Node {
  const column = columnRef(name);
  const targetList = [target(column)];
  const labels = fenced(select({ targetList, fromClause: [fromItem(shard)], groupClause: [column] }).SelectStmt);
  const subselect = select({ targetList, fromClause: [subquery(labels, 'labels')], whereClause: allOf(tests) });
  return expression`${column} = ANY (${{ SubLink: { subLinkType: 'ARRAY_SUBLINK', subselect } }})`;
}

/** OFFSET 0 keeps the host from moving conditions into a query, or columns out, which would keep it from shipping. */
function fenced(query: SelectStmt): Node {
  return { SelectStmt: { ...query, limitOffset: ZERO, limitOption: 'LIMIT_OPTION_COUNT' } };
}
