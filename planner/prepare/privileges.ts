import type { Backend } from '../../sql/backend.ts';
import type { Relation } from '../../sql/catalog/relation.ts';
import { arrayText } from '../labels/scalar-text.ts';
import type { Mentions } from './mentions.ts';

const MAY_SELECT = `SELECT pg_catalog.has_any_column_privilege(r.oid, c.oid, 'SELECT')
    AND coalesce((SELECT bool_and(pg_catalog.has_column_privilege(r.oid, c.oid, name, 'SELECT')) FROM unnest($3::text[]) name), true)
    AND (NOT $4::bool OR (pg_catalog.has_table_privilege(r.oid, c.oid, 'SELECT') AND NOT c.relrowsecurity))
  FROM pg_catalog.pg_class c, pg_catalog.pg_roles r
  WHERE c.oid = $2::oid AND CASE WHEN $1::oid IS NULL THEN r.rolname = current_user ELSE r.oid = $1::oid END`;

/**
 * Whether the planner may read a relation for `role`, a view's owner, or null for the current role. It has to be sure
 * before it starts, since even labels reach the user's own functions.
 */
export async function mayRead(
  backend: Backend,
  relation: Relation,
  role: number | null,
  mentions: Mentions,
): Promise<boolean> {
  const ordinary = relation.kind === 'other';
  if (role === null && (ordinary || relation.readable)) return true;
  // The session reads an ordinary table itself, so it must see there just what the view's owner would.
  if (ordinary && !relation.readable) return false;
  const names = ordinary ? [] : relation.columns.map((column) => (typeof column === 'string' ? column : column.name));
  const { rows } = await backend.query(MAY_SELECT, {
    parameters: [
      role && String(role),
      String(relation.oid),
      arrayText('text', mentions.atMost(names)),
      String(ordinary),
    ].map((value) => (value === null ? null : String(value))),
    prepare: true,
  });
  return rows[0]?.[0] === 't';
}
