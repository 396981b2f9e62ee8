import type { Node, RangeVar, SelectStmt } from 'libpg-query';
import { findAll } from '../../sql/tree.ts';
import type { Context } from '../context.ts';
import type { Planning } from '../planning.ts';
import { findShards } from './find-shards.ts';
import { pushAggregates } from './push-aggregates.ts';
import { pushLimit } from './push-limit.ts';
import type { Names } from './sharded-source.ts';
import type { ShardedTable } from './sharded-table.ts';

/**
 * Rewrites each query over a sharded table into a form of which postgres_fdw sends the heavy part to the shards.
 * Gives the same tree where there is none.
 */
export async function rewriteShards({ context, functions }: Planning, tree: Node): Promise<Node> {
  const [tables] = await Promise.all([shardedTablesIn(context, tree), functions.load(context.backend, tree)]);
  if (tables.size === 0) return tree;
  const names: Names = { shardedTable: (name) => tables.get(keyOf(name)) ?? null, functions };

  const rewrite = async (query: SelectStmt): Promise<SelectStmt> => {
    // A volatile function must run once for each row.
    if (!query.fromClause || functions.isVolatile(query)) return query;
    return (await pushAggregates(query, names)) ?? (await pushLimit(query, names)) ?? query;
  };
  const mentionsShards = (part: unknown): boolean => findAll(part, 'RangeVar').some(names.shardedTable);
  const visit = async (value: unknown, isQuery: boolean): Promise<unknown> => {
    if (typeof value !== 'object' || value === null) return value;
    const current = isQuery ? await rewrite(value) : value;
    const entries = Object.entries(current);
    for (const entry of entries) {
      const [key, child] = entry;
      if (!mentionsShards(child)) continue;
      entry[1] = await visit(child, key === 'SelectStmt' || (isQuery && (key === 'larg' || key === 'rarg')));
    }
    if (entries.every(([key, child]) => child === Reflect.get(current, key))) return current;
    return Array.isArray(current) ? entries.map(([, child]) => child) : Object.fromEntries(entries);
  };
  return (await visit(tree, false)) as Node;
}

function keyOf({ schemaname, relname }: RangeVar): string {
  return JSON.stringify([schemaname, relname]);
}

async function shardedTablesIn(context: Context, tree: Node): Promise<Map<string, ShardedTable>> {
  const shadowed = findAll(tree, 'CommonTableExpr').map(({ ctename }) => ctename);
  const tables = new Map<string, ShardedTable>();
  for (const [key, name] of new Map(findAll(tree, 'RangeVar').map((range) => [keyOf(range), range]))) {
    const table = name.schemaname || !shadowed.includes(name.relname) ? await findShards(context.backend, name) : null;
    if (table?.layout.open) tables.set(key, table);
    else if (table) {
      context.notice(
        `the shards of "${name.relname}" send their cells here, as this role may not read its partitions`,
        `GRANT SELECT ON ${table.layout.shards.map(({ relname }) => relname).join(', ')} lets them aggregate.`,
      );
    }
  }
  return tables;
}
