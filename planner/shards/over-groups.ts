import type { Node, SelectStmt } from 'libpg-query';
import { columnRef, target } from '../../sql/template.ts';
import { as, fingerprint, namesOf, transform, walk } from '../../sql/tree.ts';
import { outputsOf, resolveOutput } from './clauses.ts';
import type { Partials } from './partials.ts';
import { columnOf, isSelfContained, type Names, overTable, type ShardedSource } from './sharded-source.ts';

/** The query in terms of the shards' groups. Each column that it still names becomes a key. */
export function overGroups(
  query: SelectStmt,
  source: ShardedSource,
  names: Names,
  combined: ReadonlyMap<Node, Node>,
  computed: ReadonlyMap<string, Node>,
  partials: Partials,
): SelectStmt | null {
  let possible = true;
  const keep = (name: string): void => {
    const value = source.columns.get(name);
    if (value) partials.keys.set(name, value);
  };
  const outputs = outputsOf(query);
  const rewrite = <Tree>(tree: Tree, nested: boolean): Tree =>
    transform(tree, (node) => {
      if (node === source.item || isSelfContained(node, names)) return node;
      if (combined.has(node)) return combined.get(node);
      if (!nested && 'RangeSubselect' in node) return node;
      if (!nested && 'SubLink' in node) return rewrite(node, true);
      for (const name of namesOf(as(node, 'JoinExpr')?.usingClause)) keep(name);
      const reference = as(node, 'ColumnRef');
      if (!reference) {
        const own = !nested && computed.size > 0 ? overTable(source, node, names) : null;
        const form = own && computed.get(fingerprint(own));
        return form ? partials.key(form) : undefined;
      }
      const path = namesOf(reference.fields);
      const column = columnOf(source, reference);
      if (column) keep(column);
      // The whole row, or a column that is not in the list.
      else if (path.includes(source.alias) || (!nested && path[0] === '*')) possible = false;
      return column && path.length > 2 ? columnRef(source.alias, column) : node;
    });
  const sortClause = query.sortClause?.map((item) => {
    const key = as(item, 'SortBy')?.node ?? item;
    return resolveOutput(query, key) === key ? rewrite(item, false) : item;
  });
  const targetList = outputs.map(({ name, value }) => target(rewrite(value, false), name === '*' ? undefined : name));
  const others = rewrite({ ...query, targetList: undefined, sortClause: undefined, withClause: undefined }, false);
  return possible ? { ...others, targetList, sortClause, withClause: query.withClause } : null;
}

/** PostgreSQL may have matched a group with an expression that is spelled differently, which we did not replace. */
export function leavesUngrouped(query: SelectStmt, source: ShardedSource, names: Names): boolean {
  const columns = (tree: unknown): string[] => {
    const found: string[] = [];
    walk(tree, (node) => {
      const column = 'ColumnRef' in node && columnOf(source, node.ColumnRef);
      if (column) found.push(column);
      return !isSelfContained(node, names) && !as(node, 'FuncCall')?.agg_distinct;
    });
    return found;
  };
  const grouped = columns(query.groupClause?.flatMap((item) => [item, resolveOutput(query, item)]));
  const sortKeys = query.sortClause?.map((item) => resolveOutput(query, as(item, 'SortBy')?.node ?? item));
  return columns([query.targetList, query.havingClause, query.windowClause, sortKeys]).some(
    (name) => !grouped.includes(name),
  );
}
