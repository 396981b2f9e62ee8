import { parseStatements, type Statement } from '../sql/parse.ts';
import { PrivateQueries } from './private-queries.ts';
import type { Session } from './session.ts';

/** Arrays up to this size are sent whole, in about a second. */
const MOST_CELLS = 1_000_000;

const SIZE_QUERY = /^SELECT pg_catalog\.pg_relation_size\('(.+)'::pg_catalog\.regclass\) \/ \d+$/;
const CURSOR = /^DECLARE c\d+ CURSOR FOR SELECT .+ FROM /;
const CELLS = `SELECT reltuples::int8 FROM pg_catalog.pg_class
  WHERE oid = pg_catalog.to_regclass($1) AND mda_catalog.is_array(oid)`;

/**
 * To ANALYZE a foreign table, postgres_fdw before version 16 reads every row and keeps a few at random. It gets a
 * random sample of a large array instead.
 *
 * No query may be mistaken for this. postgres_fdw asks for a table's size in ANALYZE alone, and only there does it
 * declare a cursor by a simple Query. So that cursor is known by coming straight after the size of the same table.
 */
export class AnalyzeSample {
  #sized: string | undefined;

  /** Sees each simple Query of a session. Gives the statement that is to run in its place, or null. */
  replace(session: Session, statements: readonly Statement[]): Promise<Statement> | null {
    if (session.host.settings.get('application_name') !== 'postgres_fdw') return null;
    const table = this.#sized;
    const text = statements.length === 1 ? statements[0].text : '';
    this.#sized = SIZE_QUERY.exec(text)?.[1].replaceAll("''", "'");
    if (table === undefined || !CURSOR.test(text) || !text.endsWith(` FROM ${table}`)) return null;
    return sampled(session, statements[0], table);
  }
}

async function sampled({ host, prepared }: Session, cursor: Statement, table: string): Promise<Statement> {
  const backend = new PrivateQueries(host, prepared, null);
  const cells = Number((await backend.query(CELLS, { parameters: [table] })).rows[0]?.[0] ?? 0);
  if (cells <= MOST_CELLS) return cursor;
  return parseStatements(`${cursor.text} TABLESAMPLE BERNOULLI (${(100 * MOST_CELLS) / cells})`)[0];
}
