import type { Backend } from '../../sql/backend.ts';
import type { Relation } from '../../sql/catalog/relation.ts';
import { arrayText } from '../labels/scalar-text.ts';
import type { Mentions } from './mentions.ts';

// Every name in these queries is qualified, operators too: the reader sets the search path.

const MAY_SELECT = `SELECT pg_catalog.has_any_column_privilege(r.oid, c.oid, 'SELECT')
    AND NOT EXISTS (SELECT FROM pg_catalog.unnest($3::pg_catalog.text[]) name
      WHERE NOT pg_catalog.has_column_privilege(r.oid, c.oid, name, 'SELECT'))
    AND (NOT $4::pg_catalog.bool OR (pg_catalog.has_table_privilege(r.oid, c.oid, 'SELECT') AND NOT c.relrowsecurity))
  FROM pg_catalog.pg_class c, pg_catalog.pg_roles r
  WHERE c.oid OPERATOR(pg_catalog.=) $2::pg_catalog.oid AND CASE WHEN $1::pg_catalog.oid IS NULL
    THEN r.rolname OPERATOR(pg_catalog.=) current_user ELSE r.oid OPERATOR(pg_catalog.=) $1::pg_catalog.oid END`;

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

const SHADOWED = `WITH visible(name, owner, builtin) AS (
    SELECT proname, proowner,
        EXISTS (SELECT FROM pg_catalog.pg_proc b WHERE b.proname OPERATOR(pg_catalog.=) p.proname AND b.oid OPERATOR(pg_catalog.<) '16384')
      FROM pg_catalog.pg_proc p WHERE oid OPERATOR(pg_catalog.>=) '16384' AND pg_catalog.pg_function_is_visible(oid)
    UNION ALL SELECT oprname, oprowner, true
      FROM pg_catalog.pg_operator WHERE oid OPERATOR(pg_catalog.>=) '16384' AND pg_catalog.pg_operator_is_visible(oid)
    UNION ALL SELECT typname, typowner,
        EXISTS (SELECT FROM pg_catalog.pg_type b WHERE b.typname OPERATOR(pg_catalog.=) t.typname AND b.oid OPERATOR(pg_catalog.<) '16384')
      FROM pg_catalog.pg_type t WHERE oid OPERATOR(pg_catalog.>=) '16384' AND pg_catalog.pg_type_is_visible(oid))
  SELECT FROM visible WHERE (builtin OR name OPERATOR(pg_catalog.=) ANY ($2)) AND NOT pg_catalog.pg_has_role(owner, $1, 'USAGE') LIMIT 1`;

/**
 * Whether the session's search path holds another role's function, operator or type in the place of one that the
 * planner or a view's stored calls would name. The view's conditions would then mean what its reader wants.
 */
export async function isShadowed(backend: Backend, owner: number, called: readonly string[]): Promise<boolean> {
  const [OID, NAME_ARRAY] = [26, 1003];
  const parameters = [String(owner), arrayText('text', called)];
  return (
    (await backend.query(SHADOWED, { parameters, parameterTypes: [OID, NAME_ARRAY], prepare: true })).rows.length > 0
  );
}
