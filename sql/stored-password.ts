import { type Kysely, sql } from 'kysely';

/** The hash of a role's password, unless it has none that is still valid. */
export async function readStoredPassword(admin: Kysely<unknown>, role: string): Promise<string | null> {
  const { rows } = await sql<{ rolpassword: string | null }>`
    SELECT rolpassword FROM pg_authid WHERE rolname = ${role}::name AND coalesce(rolvaliduntil > now(), true)
  `.execute(admin);
  return rows[0]?.rolpassword ?? null;
}
