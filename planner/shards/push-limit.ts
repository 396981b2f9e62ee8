import type { Node, SelectStmt } from 'libpg-query';
import { conjunctsOf, expression, target } from '../../sql/template.ts';
import { as, findAll } from '../../sql/tree.ts';
import { outputsOf, resolveOutput } from './clauses.ts';
import { columnsIn } from './expression-traits.ts';
import { onEachShard } from './on-each-shard.ts';
import { isStarOf, type Names, onlySource, overTable, usesOnly } from './sharded-source.ts';

/** Has each shard find its own first rows for ORDER BY with LIMIT. The query then runs on those. */
export async function pushLimit(query: SelectStmt, names: Names): Promise<SelectStmt | null> {
  const { sortClause, limitCount, limitOffset, limitOption } = query;
  const plain = usesOnly(query, ['targetList', 'fromClause', 'whereClause', 'sortClause', 'limitCount', 'limitOffset']);
  const source = plain && limitOption === 'LIMIT_OPTION_COUNT' ? onlySource(query, names) : null;
  if (!source || !sortClause || !limitCount) return null;
  if (findAll(query, 'ColumnRef').some(({ fields = [] }) => fields.length > 2)) return null;
  const own = (values: readonly Node[]): Node[] | null => {
    const forms = values.map((value) => overTable(source, value, names));
    return forms.every((form) => form !== null) ? forms : null;
  };
  const limit = limitOffset ? expression`${limitCount}::int8 + coalesce(${limitOffset}::int8, 0)` : limitCount;
  const outputs = outputsOf(query).flatMap(({ value }) => (isStarOf(source, value) ? [] : [value]));
  const conditions = own(conjunctsOf(query.whereClause));
  const keys = own(sortClause.map((item) => resolveOutput(query, as(item, 'SortBy')?.node ?? item)));
  if (!conditions || !keys || !own([...outputs, limit]) || keys.some((key) => columnsIn(key).length === 0)) return null;

  const columns = [...source.columns];
  const union = await onEachShard(source.table, [...source.conditions, ...conditions], {
    // Under other names, a sort key cannot be mistaken for an output.
    targetList: columns.map(([, value], at) => target(value, `mda_part_${at + 1}`)),
    sortClause: keys.map((node, at) => ({ SortBy: { ...as(sortClause[at], 'SortBy'), node } })),
    limitCount: limit,
    limitOption,
  });
  if (!union) return null;
  const alias = { aliasname: source.alias, colnames: columns.map(([sval]) => ({ String: { sval } })) };
  return { ...query, fromClause: [{ RangeSubselect: { subquery: union, alias } }] };
}
