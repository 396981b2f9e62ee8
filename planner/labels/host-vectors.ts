import type { Node } from 'libpg-query';
import { printExpression, UnprintableError } from '../../sql/print.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { readArray, readByteaArray } from './binary-values.ts';
import { inputParameters } from './host-inputs.ts';
import { HELD_OIDS, isHeld, typeOfOid, type Vector } from './vector.ts';

/** The host raised an error for some label. On a table it would do so only if a row reached the expression. */
export class HostFailure extends Unsupported {
  constructor(
    readonly code: string,
    readonly hostMessage: string,
  ) {
    super(`an expression cannot be worked out ahead of the rows (${hostMessage})`);
  }
}

export function termSql(planning: Planning, term: Node): string {
  try {
    return planning.fragments.expand(printExpression(term));
  } catch (error) {
    throw error instanceof UnprintableError ? new Unsupported('an expression uses unusual syntax') : error;
  }
}

const HELD = `'{${HELD_OIDS.join()}}'::pg_catalog.oid[]`;

/** A column comes back as its type, its values in binary if cells can hold them, and their text otherwise. */
function packed(column: string): string {
  const held = `pg_typeof(${column})::oid = ANY(${HELD})`;
  const type = `coalesce(min(pg_typeof(${column})::oid), pg_typeof((array_agg(${column}) FILTER (WHERE false))[1])::oid)`;
  const collation = `pg_collation_for(min(${column}::text) FILTER (WHERE false))`;
  return `convert_to(json_build_array(${type}::int8, format_type(${type}, -1), ${collation})::text, 'UTF8'),
    array_send(array_agg(${column}) FILTER (WHERE ${held})),
    array_send(array_agg(CASE WHEN num_nulls(${column}) = 0 THEN convert_to(concat(${column}), 'UTF8') END)
      FILTER (WHERE NOT ${held}))`;
}

/**
 * Runs a query of `width` columns on the host and gives each column whole. The first `counters` columns are int4.
 * An error in the query does not abort the session's transaction.
 */
export async function hostVectors(
  planning: Planning,
  query: { readonly sql: string; readonly width: number; readonly counters?: number },
  inputs: readonly Vector[] = [],
): Promise<Vector[]> {
  const { sql, width, counters = 0 } = query;
  const columns = Array.from({ length: width }, (_, index) => `c${index}`);
  const parts = columns.map((column, index) =>
    index < counters ? `array_send(array_agg(${column}))` : packed(column),
  );
  // OFFSET 0 keeps the host from evaluating a column once for each mention.
  const packing = `SELECT ARRAY[${parts.join()}]::bytea[] FROM (SELECT * FROM (${sql}) q OFFSET 0) q(${columns.join()})`;
  const { rows } = await planning.context.backend.queryBinary('SELECT mda.attempt($1, $2, $3, $4, $5, $6)', {
    parameters: [packing, ...inputParameters(inputs)],
    prepare: true,
  });
  const [failure, ...results] = readByteaArray(rows[0][0] as Buffer);
  if (failure) throw new HostFailure(failure.toString('utf8', 0, 5), failure.toString('utf8', 5));
  return columns.map((_, index) => {
    if (index < counters) return { type: 'int4', values: readArray('int4', results[index]) };
    const [header, binary, text] = results.slice(counters + 3 * (index - counters));
    const [oid, name, collation] = JSON.parse(String(header)) as [number, string, string | null];
    const type = typeOfOid(oid) ?? name;
    if (isHeld(type)) return { type, values: readArray(type, binary) };
    requireExactText(planning, type, collation);
    return { type, values: readArray('text', text) };
  });
}

/** Such values go back to the host as text later, and must then mean the same. */
function requireExactText({ settings }: Planning, type: string, collation: string | null): void {
  if (collation !== '"default"') throw new Unsupported('an expression has a collation of its own');
  if (type === 'record' || type.endsWith('[]')) throw new Unsupported(`the engine cannot carry values of type ${type}`);
  const plain = ['text', 'numeric', 'character varying'].includes(type);
  if (!plain && !(settings.isoDates && settings.shortestFloats)) {
    throw new Unsupported(`values of type ${type} need DateStyle ISO and the default extra_float_digits`);
  }
}
