import { DatabaseError } from '../codecs/database-error.ts';
import { parseStatements, type Statement } from '../sql/parse.ts';
import type { Session } from './session.ts';

const LONGEST_STATEMENT = 16 * 2 ** 20;
const BACKSLASH = 0x5c;

/** The statements of a client's text. Null where the host may read it otherwise, or will have its own error to give. */
export function readSql(session: Session, sql: Buffer): Statement[] | null {
  if (sql.length > LONGEST_STATEMENT) {
    throw new DatabaseError('54000', `a statement of ${sql.length} bytes is past the limit of 16 MiB`, {
      hint: 'Split it, or load the data with COPY.',
    });
  }
  const { encoding, settings } = session.host;
  if (!session.kind.hasArrays || (settings.get('standard_conforming_strings') === 'off' && sql.includes(BACKSLASH))) {
    return null;
  }
  const text = encoding.decodeExactly(sql);
  try {
    return text === null ? null : parseStatements(text);
  } catch {
    return null;
  }
}
