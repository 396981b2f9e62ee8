import { quoteLiteral } from '../../sql/quote.ts';
import type { Flag, Flags } from '../command.ts';

export const DIMENSIONS_FLAG: Flag = {
  value: 'A,B',
  help: 'The dimensions of a query that is no array (default: its first columns)',
};

/** COPY's list of options, with that of `--dimensions`. Undefined values are left out. */
export function copyOptions(
  options: Readonly<Record<string, string | number | boolean | undefined>>,
  flags: Flags,
): string {
  const given = Object.entries({ ...options, dimensions: flags.text('dimensions') }).filter(
    ([, value]) => value !== undefined,
  );
  return `(${given.map(([name, value]) => `${name} ${quoteLiteral(String(value))}`).join(', ')})`;
}
