import { type Kysely, sql } from 'kysely';
import { GUARDS } from './arrays/guards.ts';
import { READING } from './arrays/reading.ts';
import { TABLES } from './arrays/tables.ts';
import { VIEWS } from './arrays/views.ts';
import { WRITING } from './arrays/writing.ts';

/** The catalog of arrays. `sql/catalog/README.md` explains its terms. */
export async function up(db: Kysely<unknown>): Promise<void> {
  for (const part of [TABLES, READING, WRITING, GUARDS, VIEWS]) await sql.raw(part).execute(db);
}
