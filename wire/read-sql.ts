import { DatabaseError } from '../codecs/database-error.ts';
import { parseStatements, type Statement } from '../sql/parse.ts';
import { parseInTurns } from '../sql/parse-in-turns.ts';
import { asDatabaseError } from './as-database-error.ts';
import { UTF8 } from './encoding.ts';
import type { Session } from './session.ts';

const LONGEST_STATEMENT = 16 * 2 ** 20;
const SLOW_TO_PARSE = 4096;
/** A shorter text on which our parser gives up is nested too deeply, and not merely large. */
const MAY_EXHAUST_PARSER = 2 ** 20;
const BACKSLASH = 0x5c;

/** The statements of a client's text. Null where the text is best left to the host, which may read it otherwise. */
export async function readSql(session: Session, sql: Buffer): Promise<Statement[] | null> {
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
  if (text === null) return null;
  const controller = text.length > SLOW_TO_PARSE ? new AbortController() : null;
  session.running = controller;
  try {
    if (!controller) return parseStatements(text);
    return await parseInTurns(text, encoding === UTF8 ? sql : Buffer.from(text), controller.signal);
  } catch (error) {
    controller?.signal.throwIfAborted();
    if (text.length < MAY_EXHAUST_PARSER && asDatabaseError(error, session.services.log).code === '54001') throw error;
    return null;
  } finally {
    session.running = null;
  }
}
