import { createHash } from 'node:crypto';
import { type Kysely, sql } from 'kysely';
import { DatabaseError } from '../codecs/database-error.ts';
import { FDW_OPTIONS, optionsClause } from './foreign-server.ts';
import { quoteIdentifier, quoteLiteral } from './quote.ts';

export const SERVER_PREFIX = 'mda_shard ';

export interface Shard {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password: string | undefined;
  readonly sslmode: string | undefined;
  readonly sslrootcert: string | undefined;
  /** The lowest label that it holds, as text. The first shard has none. */
  readonly from: string | null;
}

/** A partitioned table over arrays, or views, of the same schema and name on other servers. */
export interface ShardedTableDefinition {
  readonly schema: string;
  readonly name: string;
  readonly owner: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly dimension: string;
  /** In ascending order. */
  readonly shards: readonly Shard[];
}

const TYPE =
  /^(boolean|smallint|integer|bigint|real|double precision|numeric|date|timestamp with(out)? time zone|text)$/;

/** A type's name may come from another server, and goes into SQL that a superuser runs. */
export function requireShardType(type: string): string {
  if (TYPE.test(type)) return type;
  throw new DatabaseError('42804', `a shard cannot have a column of type "${type}"`);
}

/** A shard's old address, or a dropped table's, would otherwise keep its password here for good. */
const DROP_UNUSED_SERVERS = `
  DO $$
  DECLARE
    server name;
  BEGIN
    FOR server IN SELECT srvname FROM pg_foreign_server s
      WHERE starts_with(srvname, '${SERVER_PREFIX}') AND NOT EXISTS (SELECT FROM pg_foreign_table WHERE ftserver = s.oid)
    LOOP
      EXECUTE format('DROP SERVER %I CASCADE', server);
    END LOOP;
  END $$`;

/** Where the table is there already, it keeps its grants and views, and only its partitions are made anew. */
export async function createShardedTable(admin: Kysely<unknown>, table: ShardedTableDefinition): Promise<void> {
  const parent = qualified(table.schema, table.name);
  const columns = table.columns.map(({ name, type }) => `${quoteIdentifier(name)} ${requireShardType(type)}`);
  await admin.transaction().execute(async (db) => {
    const { rows: old } = await sql<{ name: string }>`
      SELECT inhrelid::regclass::text AS name FROM pg_inherits WHERE inhparent = to_regclass(${parent})
    `.execute(db);
    const { rows: keys } = await sql<{ same: boolean }>`
      SELECT pg_get_partkeydef(to_regclass(${parent})) = format('RANGE (%I)', ${table.dimension}::text) AS same
    `.execute(db);
    if (keys[0].same === false) {
      throw new DatabaseError(
        '42P17',
        `"${table.name}" is already partitioned by something other than "${table.dimension}"`,
        {
          hint: 'Name that dimension with --by, or drop the table here: the shards keep their arrays.',
        },
      );
    }
    const statements = [
      ...old.map(({ name }) => `DROP FOREIGN TABLE ${name}`),
      `CREATE TABLE IF NOT EXISTS ${parent} (${columns.join(', ')}) PARTITION BY RANGE (${quoteIdentifier(table.dimension)})`,
      `ALTER TABLE ${parent} OWNER TO ${quoteIdentifier(table.owner)}`,
      ...table.shards.flatMap((_, at) => partitionStatements(table, at)),
      DROP_UNUSED_SERVERS,
    ];
    await sql.raw(statements.join(';\n')).execute(db);
  });
}

function partitionStatements({ schema, name, owner, shards }: ShardedTableDefinition, at: number): string[] {
  const { host, port, database, user, password, sslmode, sslrootcert, from } = shards[at];
  const partition = qualified(schema, `${name.slice(0, 50)}_shard_${at + 1}`);
  // postgres_fdw's errors name the server, so its name says which shard it is.
  const key = createHash('sha256').update(partition).digest('hex').slice(0, 6);
  const server = quoteIdentifier(`${SERVER_PREFIX}${host.slice(0, 38)}:${port} ${key}`);
  const to = shards[at + 1]?.from ?? null;
  const address = { host, port, dbname: database, sslmode, sslrootcert };
  return [
    `DROP SERVER IF EXISTS ${server} CASCADE`,
    `CREATE SERVER ${server} FOREIGN DATA WRAPPER postgres_fdw
       ${optionsClause({ ...address, ...FDW_OPTIONS, fdw_tuple_cost: '1', parallel_commit: 'true' })}`,
    `CREATE USER MAPPING FOR PUBLIC SERVER ${server} ${optionsClause({ user, password })}`,
    `CREATE FOREIGN TABLE ${partition} PARTITION OF ${qualified(schema, name)}
       FOR VALUES FROM (${from === null ? 'MINVALUE' : quoteLiteral(from)}) TO (${to === null ? 'MAXVALUE' : quoteLiteral(to)})
       SERVER ${server} ${optionsClause({ schema_name: schema, table_name: name })}`,
    `ALTER FOREIGN TABLE ${partition} OWNER TO ${quoteIdentifier(owner)}`,
    // Until it is analysed the host would guess a thousand rows, and might fetch them to aggregate them itself.
    `UPDATE pg_class SET reltuples = 1e9, relpages = 1000 WHERE oid = ${quoteLiteral(partition)}::regclass`,
  ];
}

function qualified(schema: string, name: string): string {
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}
