import { versionForBackend } from '../../sql/catalog/version-for-backend.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import { PrivateQueries } from '../private-queries.ts';
import type { Session } from '../session.ts';

const COLUMNS = `SELECT attrelid::regclass::text, attnum, attname FROM pg_attribute
  WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

/** A query for the rows of an array's child, at the version that the reader's snapshot sees. */
export async function childSource(session: Session, readerPid: number, oid: number): Promise<string> {
  const version = await versionForBackend(session.services, readerPid, oid);
  const backend = new PrivateQueries(session.host, session.prepared, null);
  const { rows } = await backend.query(COLUMNS, { parameters: [String(oid)] });
  const columns = rows.map(([, number, name]) => `${quoteIdentifier(name as string)} AS c${number}`);
  return `SELECT ${columns.join(', ')} FROM mda.as_of(${quoteLiteral(rows[0][0] as string)}, ${version})`;
}
