import { type Kysely, sql } from 'kysely';

/** The data folder that the database's catalog belongs with, or null if there is no catalog or no folder yet. */
export async function catalogFolderId(admin: Kysely<unknown>): Promise<string | null> {
  const table = await sql`SELECT FROM pg_class WHERE oid = to_regclass('mda_private.instance')`.execute(admin);
  if (table.rows.length === 0) return null;
  const { rows } = await sql<{ id: string | null }>`SELECT folder_id AS id FROM mda_private.instance`.execute(admin);
  return rows[0].id;
}

/** Ties the catalog to a data folder, and gives the key of its proofs. */
export async function claimCatalog(admin: Kysely<unknown>, folderId: string): Promise<Buffer> {
  const { rows } = await sql<{ secret: Buffer }>`
    UPDATE mda_private.instance SET folder_id = ${folderId} RETURNING proof_secret AS secret
  `.execute(admin);
  return rows[0].secret;
}
