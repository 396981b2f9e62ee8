import type { RangeVar } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { ShardedTable } from './sharded-table.ts';

const FIND = `
  SELECT pg_catalog.json_build_object(
    'columns', ARRAY(SELECT pg_catalog.json_build_object('name', attname, 'typeOid', atttypid::int8)
      FROM pg_catalog.pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
    'key', (SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = t.oid AND attnum = partattrs[0] AND partnatts = 1),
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

/** Null unless the name is that of a sharded table which the role may read. */
export async function findShards(backend: Backend, { schemaname, relname }: RangeVar): Promise<ShardedTable | null> {
  const { rows } = await backend.query(FIND, { parameters: [schemaname ?? null, relname ?? null], prepare: true });
  return rows.length > 0 ? new ShardedTable(backend, { schemaname, relname }, JSON.parse(rows[0][0] ?? '')) : null;
}
