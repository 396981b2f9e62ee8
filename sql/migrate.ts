import { type Kysely, type Migration, Migrator } from 'kysely';
import { DatabaseError } from '../codecs/database-error.ts';
import * as arrays from './migrations/arrays.ts';
import * as link from './migrations/link.ts';
import * as planner from './migrations/planner.ts';
import * as schemas from './migrations/schemas.ts';
import * as shards from './migrations/shards.ts';

/** They run in the order of their names, in one transaction. A released migration never changes: add one. */
const MIGRATIONS: Record<string, Migration> = {
  '0001_schemas': schemas,
  '0002_link': link,
  '0003_arrays': arrays,
  '0004_planner': planner,
  '0005_shards': shards,
};

/** Makes the catalog, or brings it up to date. */
export async function migrate(admin: Kysely<unknown>): Promise<void> {
  const migrator = new Migrator({
    db: admin,
    provider: { getMigrations: async () => MIGRATIONS },
    migrationTableSchema: 'mda_private',
  });
  const { error, results } = await migrator.migrateToLatest();
  if (!error) return;
  const { message, code } = error as Error & { code?: string };
  if (/previously executed migration .* is missing/.test(message)) {
    throw new DatabaseError('55000', 'the catalog was made by a newer release of Orthant', {
      hint: 'Upgrade Orthant to open it.',
    });
  }
  const failed = results?.find((result) => result.status === 'Error')?.migrationName;
  throw new DatabaseError(code ?? 'XX000', `could not set up the catalog${failed ? ` (${failed})` : ''}: ${message}`);
}
