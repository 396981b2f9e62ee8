import type { ColumnRef, Node, RangeVar, SelectStmt } from 'libpg-query';
import { columnRef, conjunctsOf } from '../../sql/template.ts';
import { as, findAll, namesOf, transform } from '../../sql/tree.ts';
import { columnName } from '../bind/column-name.ts';
import type { Functions } from '../prepare/functions.ts';
import type { ShardedTable } from './sharded-table.ts';

/** What a rewrite knows about the names in its statement. */
export interface Names {
  shardedTable(name: RangeVar): ShardedTable | null;
  readonly functions: Functions;
}

/**
 * An item in FROM that is a sharded table, or only selects and filters one, as the envelopes of BI tools do. Its
 * expressions are over the table's bare columns.
 */
export interface ShardedSource {
  readonly item: Node;
  readonly alias: string;
  readonly table: ShardedTable;
  readonly columns: ReadonlyMap<string, Node>;
  readonly conditions: readonly Node[];
}

export function shardedSource(item: Node, names: Names): ShardedSource | null {
  const range = as(item, 'RangeVar');
  const table = range?.inh && !range.alias?.colnames ? names.shardedTable(range) : null;
  if (table) {
    const columns = new Map(table.layout.columns.map(({ name }) => [name, columnRef(name)]));
    return { item, alias: range?.alias?.aliasname ?? range?.relname ?? '', table, columns, conditions: [] };
  }
  const { subquery, alias, lateral } = as(item, 'RangeSubselect') ?? {};
  const query = as(subquery, 'SelectStmt');
  if (!query || lateral || alias?.colnames || !usesOnly(query, ['targetList', 'fromClause', 'whereClause']))
    return null;
  const inner = onlySource(query, names);
  if (!inner) return null;
  const outputs = (query.targetList ?? []).flatMap((entry): [string, Node | null][] => {
    const { name, val = entry } = as(entry, 'ResTarget') ?? {};
    return isStarOf(inner, val) ? [...inner.columns] : [[name ?? columnName(val), overTable(inner, val, names)]];
  });
  const columns = new Map(outputs.flatMap(([name, value]) => (value ? [[name, value] as const] : [])));
  const conditions = conjunctsOf(query.whereClause).map((condition) => overTable(inner, condition, names));
  if (columns.size < outputs.length || !conditions.every((condition) => condition !== null)) return null;
  const all = [...inner.conditions, ...conditions];
  return { item, alias: alias?.aliasname ?? 'mda_shards', table: inner.table, columns, conditions: all };
}

export function onlySource({ fromClause }: SelectStmt, names: Names): ShardedSource | null {
  return fromClause?.length === 1 ? shardedSource(fromClause[0], names) : null;
}

export function usesOnly(query: SelectStmt, clauses: readonly (keyof SelectStmt)[]): boolean {
  const known: readonly string[] = [...clauses, 'op', 'limitOption'];
  return Object.entries(query).every(([clause, value]) => !value || known.includes(clause));
}

export function isStarOf({ alias }: ShardedSource, node: Node): boolean {
  const path = namesOf(as(node, 'ColumnRef')?.fields);
  return path.at(-1) === '*' && (path.length === 1 || path.at(-2) === alias);
}

/** The source's column that a reference names, if any. */
export function columnOf({ alias, columns }: ShardedSource, { fields }: ColumnRef): string | null {
  const path = namesOf(fields);
  const name = path[path.length - 1];
  return columns.has(name) && (path.length === 1 || path.at(-2) === alias) ? name : null;
}

/** An expression in the table's own columns, or null unless it depends on one row of the source alone. */
export function overTable(source: ShardedSource, expression: Node, names: Names): Node | null {
  let alone = !names.functions.changesRows(expression);
  const result = transform(expression, (node) => {
    const reference = as(node, 'ColumnRef');
    const column = reference && columnOf(source, reference);
    if (column) return source.columns.get(column);
    if (isSelfContained(node, names)) return node;
    const call = as(node, 'FuncCall');
    const many = call && (call.over || names.functions.isAggregate(call));
    if (reference || many || OF_MANY_ROWS.some((kind) => kind in node)) alone = false;
    return undefined;
  });
  return alone ? result : null;
}

const OF_MANY_ROWS = ['SubLink', 'ParamRef', 'GroupingFunc', 'GroupingSet', 'JsonArrayAgg', 'JsonObjectAgg'];

/** A scalar subquery over a sharded table that refers to nothing outside itself. */
export function isSelfContained(node: Node, names: Names): boolean {
  const link = as(node, 'SubLink');
  const query = link?.subLinkType === 'EXPR_SUBLINK' ? as(link.subselect, 'SelectStmt') : undefined;
  const source = query && usesOnly(query, ['targetList', 'fromClause', 'whereClause']) && onlySource(query, names);
  if (!query || !source) return false;
  const clauses = [query.targetList, query.whereClause];
  return (
    findAll(clauses, 'SubLink').length === 0 && findAll(clauses, 'ColumnRef').every((ref) => columnOf(source, ref))
  );
}
