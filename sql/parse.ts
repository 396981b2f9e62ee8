import { hasSqlDetails, loadModule, type Node, parseSync } from 'libpg-query';
import { DatabaseError } from '../codecs/database-error.ts';

await loadModule();

export interface Statement {
  /** The whole string that the client sent. Locations in `tree` are offsets into its UTF-8 bytes. */
  readonly source: string;
  /** This statement's part of `source`, without the semicolon. */
  readonly text: string;
  /** The byte at which `text` starts. */
  readonly start: number;
  readonly tree: Node;
  /** Of a long INSERT, `tree` has only the first row of VALUES. The others are here, as pieces of text. */
  readonly laterRows?: readonly Buffer[];
}

/** Splits and parses a string with PostgreSQL's own grammar. */
export function parseStatements(source: string): Statement[] {
  if (source.trim() === '') return [];
  const bytes = Buffer.from(source);
  return rawStatements(source).flatMap(({ stmt, stmt_location: start = 0, stmt_len: length }) => {
    const text = bytes.toString('utf8', start, length ? start + length : bytes.length);
    return stmt ? [{ source, text, start, tree: stmt }] : [];
  });
}

function rawStatements(source: string): { stmt?: Node; stmt_location?: number; stmt_len?: number }[] {
  try {
    return parseSync(source).stmts ?? [];
  } catch (error) {
    if (hasSqlDetails(error)) {
      throw new DatabaseError('42601', error.message, { position: (error.sqlDetails?.cursorPosition ?? 0) + 1 });
    }
    throw new DatabaseError('54001', 'the statement is too deeply nested or too large to parse', {
      hint: 'Split it into smaller statements.',
    });
  }
}
