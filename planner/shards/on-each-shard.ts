import type { Node, SelectStmt } from 'libpg-query';
import { allOf, columnRef, expression, select, subquery, target } from '../../sql/template.ts';
import { columnsIn } from './expression-traits.ts';
import { remoteForm } from './remote-form.ts';
import { fromItem, type Partition, type ShardedTable } from './sharded-table.ts';

const ZERO = expression`0`;

/** Whether the host can test a condition on an axis's labels, and send the shard those that pass. */
export function isOnLabels(table: ShardedTable, condition: Node): boolean {
  const columns = columnsIn(condition);
  return columns.length === 1 && table.isLabelled(columns[0]);
}

/**
 * The union of one query on each shard that `conditions` may touch, or null if they touch none. The host runs its
 * branches at the same time.
 */
export async function onEachShard(
  table: ShardedTable,
  conditions: readonly Node[],
  clauses: SelectStmt,
): Promise<Node | null> {
  const forms = conditions.map(remoteForm);
  const [shards, shipped] = await Promise.all([
    table.touchedBy(conditions),
    Promise.all(forms.map((form) => table.ships(form))),
  ]);
  if (shards.length === 0) return null;
  const direct: Node[] = [];
  const labelled = new Set<string>();
  for (const [at, condition] of conditions.entries()) {
    if (shipped[at]) direct.push(forms[at]);
    else if (isOnLabels(table, condition)) labelled.add(columnsIn(condition)[0]);
    else direct.push(condition);
  }
  // All of a column's conditions are tested on its labels, since one may guard another.
  const testsOf = (column: string): Node[] =>
    conditions.filter((condition) => isOnLabels(table, condition) && columnsIn(condition)[0] === column);
  const branches = shards.map((shard) => {
    const lists = [...labelled].map((column) => amongLabels(shard, column, testsOf(column)));
    return select({ ...clauses, fromClause: [fromItem(shard)], whereClause: allOf([...direct, ...lists]) }).SelectStmt;
  });
  const union = branches.reduce((larg, rarg) => select({ op: 'SETOP_UNION', all: true, larg, rarg }).SelectStmt);
  return union.limitCount ? { SelectStmt: union } : fenced(union);
}

function amongLabels(shard: Partition, name: string, tests: readonly Node[]): Node {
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
