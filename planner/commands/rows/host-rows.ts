import type { Node } from 'libpg-query';
import type { ValueType } from '../../../codecs/cell-type.ts';
import { concatRows, type Rows } from '../../../engine/write/rows.ts';
import type { Backend, QueryOptions } from '../../../sql/backend.ts';
import { cast, expression } from '../../../sql/template.ts';
import { rowsOfBatch } from './tuple-reader.ts';

const BATCH_VALUES = 1 << 17;

/** Qualified, since a client's search path may put its own types first. */
export function sqlType(type: ValueType): string {
  return `pg_catalog.${type}`;
}

export function castTo(value: Node, type: ValueType): Node {
  return cast(value, sqlType(type));
}

/** An output column for `hostRows`. Text comes as bytes, which the client's encoding leaves alone. */
export function fetched(value: Node, type: ValueType): Node {
  return type === 'text' ? expression`pg_catalog.convert_to(${castTo(value, type)}, 'UTF8')` : castTo(value, type);
}

export function fetchedSql(value: string, type: ValueType): string {
  const typed = `CAST(${value} AS ${sqlType(type)})`;
  return type === 'text' ? `pg_catalog.convert_to(${typed}, 'UTF8')` : typed;
}

/** The rows of a query whose columns are `fetched` as these types, in one batch or more. */
export async function* hostRows(
  backend: Backend,
  sql: string,
  types: readonly ValueType[],
  options?: QueryOptions,
): AsyncGenerator<Rows> {
  for await (const batch of backend.stream(sql, Math.ceil(BATCH_VALUES / types.length), options)) {
    yield rowsOfBatch(types, batch);
  }
}

export async function allHostRows(...query: Parameters<typeof hostRows>): Promise<Rows> {
  const batches: Rows[] = [];
  for await (const batch of hostRows(...query)) batches.push(batch);
  return concatRows(batches);
}
