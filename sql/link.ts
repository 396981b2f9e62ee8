import { type Kysely, sql } from 'kysely';

export interface LinkAddress {
  /** A name, an address or a socket's folder, as libpq takes it. */
  readonly host: string;
  readonly port: number;
  readonly password: string;
}

/** Tells the host where the engine listens until the next start. */
export async function publishLink(admin: Kysely<unknown>, { host, port, password }: LinkAddress): Promise<void> {
  await sql`SELECT mda_private.publish_link(${host}, ${port}, ${password})`.execute(admin);
}

/** The type that marks a prepared statement as Orthant's own. */
export async function readSealType(admin: Kysely<unknown>): Promise<number> {
  const { rows } = await sql<{ oid: number }>`SELECT 'mda_private.seal'::regtype::oid AS oid`.execute(admin);
  return rows[0].oid;
}
