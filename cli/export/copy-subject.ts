import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { formatOfPath } from '../../formats/export/writers.ts';
import { parseStatements } from '../../sql/parse.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { as } from '../../sql/tree.ts';
import { UsageError } from '../command.ts';
import { requireFiles } from '../import/require-files.ts';

/** What COPY is to write. */
export interface CopySubject {
  /** A query in parentheses. */
  readonly sql: string;
  /** The file that it reads, if the command line named one. */
  readonly files: readonly string[];
}

/** From a table's name, a call of an array function, a query, or the path of an array file. */
export function copySubject(given: string): CopySubject {
  if (isPath(given)) {
    requireFiles([given]);
    return { sql: `(SELECT * FROM read_array(${quoteLiteral(resolve(given))}))`, files: [given] };
  }
  const isQuery = /^\s*((select|with|table|values)\b(?![.$])|\(|--|\/\*)/i.test(given);
  const statements = parseStatements(isQuery ? given : `SELECT * FROM ${given}`);
  if (statements.length !== 1 || !as(statements[0].tree, 'SelectStmt'))
    throw new UsageError('give one table or one SELECT');
  // A comment may end the query.
  return { sql: `(${statements[0].text}\n)`, files: [] };
}

/** A bare name is a table's even beside a file of that name. One that only looks like a path is a mistyped path. */
function isPath(given: string): boolean {
  if (!/[./]/.test(given)) return false;
  return existsSync(given) || (/^[\w./-]+$/.test(given) && (given.includes('/') || Boolean(formatOfPath(given))));
}
