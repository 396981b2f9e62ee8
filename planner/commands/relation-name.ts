import type { Node, RangeVar } from 'libpg-query';
import type { Backend } from '../../sql/backend.ts';
import { findArrays } from '../../sql/catalog/find-arrays.ts';
import type { RelationName } from '../../sql/catalog/relation.ts';
import { as, namesOf } from '../../sql/tree.ts';
import type { Context } from '../context.ts';

export function nameOf(relation: RangeVar | undefined): RelationName {
  return { schema: relation?.schemaname, name: relation?.relname ?? '' };
}

/** For a name that the grammar keeps as a list, as in DROP. */
export function nameOfList(list: Node): RelationName {
  const parts = namesOf(as(list, 'List')?.items);
  return { schema: parts.at(-2), name: parts.at(-1) ?? '' };
}

/** True also for an array's index. */
export async function namesArray(context: Context, relation: RangeVar | undefined): Promise<boolean> {
  return relation !== undefined && (await findArrays(context.backend, [nameOf(relation)]))[0] !== null;
}

export async function nameOfOid(backend: Backend, oid: number): Promise<RelationName> {
  const { rows } = await backend.query(
    `SELECT object_names[1], object_names[2]
     FROM pg_catalog.pg_identify_object_as_address('pg_catalog.pg_class'::pg_catalog.regclass, $1, 0)`,
    { parameters: [String(oid)] },
  );
  return { schema: rows[0][0] ?? undefined, name: rows[0][1] ?? String(oid) };
}
