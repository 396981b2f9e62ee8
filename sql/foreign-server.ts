import { quoteLiteral } from './quote.ts';

/** The postgres_fdw options that suit an Orthant server. The defaults move 100 rows, or write one, per round trip. */
export const FDW_OPTIONS = {
  fetch_size: '10000',
  batch_size: '1000',
  async_capable: 'true',
  connect_timeout: '10',
  // A machine that loses power closes no connection, and the system would wait two hours before it asked.
  keepalives_idle: '10',
  keepalives_interval: '5',
  keepalives_count: '4',
} as const;

/** The names are our own. Undefined values are left out. */
export function optionsClause(options: Readonly<Record<string, string | number | undefined>>): string {
  const items = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name} ${quoteLiteral(String(value))}`],
  );
  return `OPTIONS (${items.join(', ')})`;
}
