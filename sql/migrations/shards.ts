import { type Kysely, sql } from 'kysely';

/** The planner needs a type with a collation of its own to have postgres_fdw send calendar functions to a shard. */
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`CREATE DOMAIN mda_catalog.posix_text AS text COLLATE "POSIX"`.execute(db);
}
