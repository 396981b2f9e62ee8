import type { Fragment, FragmentColumn } from '../../planner/context.ts';
import { quoteIdentifier } from '../../sql/quote.ts';

/** dblink reads only text, and the host parses an integer far sooner than a float or a timestamp. */
const CARRIERS: Readonly<Record<string, string>> = {
  float4: 'int4',
  float8: 'int8',
  timestamp: 'int8',
  timestamptz: 'int8',
};

/** The integer type that carries a column's bits, if any does. */
export function carrierOf({ type, held }: FragmentColumn): string | undefined {
  return held && type.replace(/^pg_catalog\./, '') === held ? CARRIERS[held] : undefined;
}

/** The query by which the host pulls a fragment. `sql/migrations/link.ts` has its functions. */
export function pullingSql({ columns, estimatedRows }: Fragment, ticket: string): string {
  const estimate = Math.min(Math.max(1, Math.round(estimatedRows) || 1), Number.MAX_SAFE_INTEGER);
  const outputs = columns.map((column, index) => {
    const value = carrierOf(column) ? `mda_link.bits_as_${column.held}(r.c${index})` : `r.c${index}`;
    return `${value} AS ${quoteIdentifier(column.name)}`;
  });
  const inputs = columns.map((column, index) => {
    const carrier = carrierOf(column);
    return `c${index} ${carrier ? `pg_catalog.${carrier}` : column.type}`;
  });
  return (
    `SELECT ${outputs.join(', ')} FROM (SELECT mda_link.batches(1, ${estimate}, 1, '${ticket}') AS n) b, ` +
    `LATERAL mda_link.pull('mda_link', '${ticket}', b.n) AS r(${inputs.join(', ') || 'c pg_catalog.bool'})`
  );
}
