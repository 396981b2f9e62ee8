import type pg from 'pg';

export interface TableDescription {
  readonly schema: string;
  readonly name: string;
  /** Schema and name, quoted. */
  readonly sql: string;
  readonly kind: 'array' | 'view' | 'partitioned' | 'other';
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly dimensions: readonly string[];
  readonly partitionedBy: string | null;
}

export async function describeTable(client: pg.Client, table: string): Promise<TableDescription | null> {
  const { rows } = await client.query<TableDescription>(
    `SELECT nspname AS schema, relname AS name, format('%I.%I', nspname, relname) AS sql,
       CASE WHEN amname = 'mdarray' THEN 'array' WHEN relkind = 'v' THEN 'view'
         WHEN relkind = 'p' THEN 'partitioned' ELSE 'other' END AS kind,
       (SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, NULL)) ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
       ARRAY(SELECT attname::text FROM pg_constraint, unnest(conkey) WITH ORDINALITY key(number, place), pg_attribute
             WHERE conrelid = c.oid AND contype = 'p' AND attrelid = c.oid AND attnum = number ORDER BY place) AS dimensions,
       (SELECT attname FROM pg_partitioned_table JOIN pg_attribute ON (attrelid, attnum) = (partrelid, partattrs[0])
        WHERE partrelid = c.oid) AS "partitionedBy"
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace LEFT JOIN pg_am m ON m.oid = relam
     WHERE c.oid = to_regclass($1)`,
    [table],
  );
  return rows[0] ?? null;
}
