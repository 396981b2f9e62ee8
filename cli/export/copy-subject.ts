import { parseStatements } from '../../sql/parse.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { as } from '../../sql/tree.ts';
import { type Flag, type Flags, UsageError } from '../command.ts';

export const DIMENSIONS_FLAG: Flag = {
  value: 'A,B',
  help: 'The dimensions of a query that is no array (default: its first columns)',
};

/** What COPY is to write, from a table's name, a call of an array function, or a query. */
export function copySubject(given: string): string {
  const isQuery = /^\s*((select|with|table|values)\b(?![.$])|\(|--|\/\*)/i.test(given);
  const statements = parseStatements(isQuery ? given : `SELECT * FROM ${given}`);
  if (statements.length !== 1 || !as(statements[0].tree, 'SelectStmt'))
    throw new UsageError('give one table or one SELECT');
  // A comment may end the query.
  return `(${statements[0].text}\n)`;
}

export function copyOptions(
  options: Readonly<Record<string, string | number | boolean | undefined>>,
  flags: Flags,
): string {
  const given = Object.entries({ ...options, dimensions: flags.text('dimensions') }).filter(
    ([, value]) => value !== undefined,
  );
  return `(${given.map(([name, value]) => `${name} ${quoteLiteral(String(value))}`).join(', ')})`;
}
