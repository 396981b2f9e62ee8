import { quoteLiteral } from './quote.ts';

/** The postgres_fdw options that suit an Orthant server. The defaults move 100 rows, or write one, per round trip. */
export const FDW_OPTIONS = {
  fetch_size: '10000',
  batch_size: '1000',
  async_capable: 'true',
  connect_timeout: '10',
} as const;

/** The names are our own. Undefined values are left out. */
export function optionsClause(options: Readonly<Record<string, string | number | undefined>>): string {
  const items = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name} ${quoteLiteral(String(value))}`],
  );
  return `OPTIONS (${items.join(', ')})`;
}
