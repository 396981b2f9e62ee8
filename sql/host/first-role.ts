import { type Kysely, sql } from 'kysely';
import { quoteLiteral } from '../quote.ts';
import { DATABASE } from './cluster.ts';

export const FIRST_ROLE = 'orthant';

/**
 * Makes the role that the user logs in as, and sets its password. It does not own the database, as an owner could
 * change the settings of the superuser's sessions.
 */
export async function setUpFirstRole(admin: Kysely<unknown>, password: string): Promise<void> {
  await sql
    .raw(`
      DO $$ BEGIN
        IF to_regrole('${FIRST_ROLE}') IS NULL THEN
          CREATE ROLE ${FIRST_ROLE} LOGIN CREATEROLE;
          ALTER ROLE ${FIRST_ROLE} SET createrole_self_grant = 'set, inherit';
          GRANT mda_files TO ${FIRST_ROLE} WITH ADMIN OPTION;
          GRANT ALL ON DATABASE ${DATABASE} TO ${FIRST_ROLE} WITH GRANT OPTION;
          ALTER SCHEMA public OWNER TO ${FIRST_ROLE};
        END IF;
      END $$;
      ALTER ROLE ${FIRST_ROLE} PASSWORD ${quoteLiteral(password)};
    `)
    .execute(admin);
}
