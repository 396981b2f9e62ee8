import type { Node, RangeVar } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { print } from '../../sql/print.ts';
import { allOf, select } from '../../sql/template.ts';

export interface Shard {
  readonly schemaname: string;
  readonly relname: string;
}

/** A partitioned table whose partitions are all postgres_fdw tables. */
export interface ShardedTable {
  readonly name: RangeVar;
  readonly columns: readonly string[];
  /** The columns that are surely dimensions, and so have few labels: the partition key, and any time. */
  readonly labelled: readonly string[];
  readonly shards: readonly Shard[];
  /** Whether the role may read the partitions by name, as a rewritten query does. */
  readonly open: boolean;
}

const FIND = `
  SELECT pg_catalog.json_build_object(
    'columns', ARRAY(SELECT attname FROM pg_catalog.pg_attribute
      WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
    'labelled', ARRAY(SELECT attname FROM pg_catalog.pg_attribute
      WHERE attrelid = t.oid AND (attnum = ANY (partattrs) OR atttypid IN (1082, 1114, 1184))),
    'shards', shards, 'open', open)
  FROM pg_catalog.pg_class t JOIN pg_catalog.pg_partitioned_table ON partrelid = t.oid, LATERAL (
    SELECT pg_catalog.json_agg(pg_catalog.json_build_object('schemaname', nspname, 'relname', p.relname) ORDER BY p.oid) AS shards,
      pg_catalog.bool_and(fdwname IS NOT DISTINCT FROM 'postgres_fdw') AS remote,
      pg_catalog.bool_and(pg_catalog.has_table_privilege(p.oid, 'SELECT') AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')) AS open
    FROM pg_catalog.pg_inherits
    JOIN pg_catalog.pg_class p ON p.oid = inhrelid
    JOIN pg_catalog.pg_namespace n ON n.oid = p.relnamespace
    LEFT JOIN (pg_catalog.pg_foreign_table JOIN pg_catalog.pg_foreign_server s ON s.oid = ftserver
      JOIN pg_catalog.pg_foreign_data_wrapper w ON w.oid = srvfdw) ON ftrelid = p.oid
    WHERE inhparent = t.oid) parts
  WHERE t.oid = mda_catalog.resolve($1, $2) AND remote AND NOT t.relrowsecurity
    AND pg_catalog.has_table_privilege(t.oid, 'SELECT')`;

export async function findShards(backend: Backend, { schemaname, relname }: RangeVar): Promise<ShardedTable | null> {
  const { rows } = await backend.query(FIND, { parameters: [schemaname ?? null, relname ?? null], prepare: true });
  return rows.length > 0 ? { ...JSON.parse(rows[0][0] ?? ''), name: { schemaname, relname } } : null;
}

export function fromItem({ schemaname, relname }: RangeVar): Node {
  return { RangeVar: { schemaname, relname, inh: true, relpersistence: 'p' } };
}

interface PlanNode {
  readonly Schema?: string;
  readonly 'Relation Name'?: string;
  readonly Filter?: string;
  readonly Plans?: readonly PlanNode[];
}

/** The nodes of the host's plan for a scan of one table. No shard is contacted. */
export async function explainScan(backend: Backend, table: RangeVar, conditions: readonly Node[]): Promise<PlanNode[]> {
  const scan = print(select({ fromClause: [fromItem(table)], whereClause: allOf(conditions) }));
  const { rows } = await backend.query(`EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ${scan}`);
  const flatten = (node: PlanNode): PlanNode[] => [node, ...(node.Plans ?? []).flatMap(flatten)];
  return flatten(JSON.parse(rows[0][0] ?? '')[0].Plan);
}

/** The shards that the host's own pruning keeps. */
export async function pruneShards(
  backend: Backend,
  table: ShardedTable,
  conditions: readonly Node[],
): Promise<Shard[]> {
  if (conditions.length === 0) return [...table.shards];
  const plan = await explainScan(backend, table.name, conditions);
  return table.shards.filter(({ schemaname, relname }) =>
    plan.some((node) => node.Schema === schemaname && node['Relation Name'] === relname),
  );
}
