import { randomBytes } from 'node:crypto';
import { type Kysely, sql } from 'kysely';

/** `mda` holds what clients may use. No client role can use `mda_private`. */
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE SCHEMA mda;
    COMMENT ON SCHEMA mda IS 'Orthant''s array functions and views';
    GRANT USAGE ON SCHEMA mda TO PUBLIC;
    REVOKE ALL ON SCHEMA mda_private FROM PUBLIC;

    CREATE TABLE mda_private.instance (
      only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
      -- The data folder that this catalog belongs with.
      folder_id uuid,
      proof_secret bytea NOT NULL
    );

    -- Roles belong to the whole cluster, where another database may already have made this one.
    DO $$ BEGIN
      IF to_regrole('mda_files') IS NULL THEN CREATE ROLE mda_files; END IF;
    END $$;
    -- This also keeps the role from being dropped while any database needs it.
    GRANT USAGE ON SCHEMA mda TO mda_files;
  `.execute(db);
  await sql`INSERT INTO mda_private.instance (proof_secret) VALUES (${randomBytes(32)})`.execute(db);
}
