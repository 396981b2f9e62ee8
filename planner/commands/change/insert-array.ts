import type { InsertStmt, Node, OnConflictClause, SelectStmt } from 'libpg-query';
import type { ArrayEdits } from '../../../engine/write/write-array.ts';
import { columnRef, select, target } from '../../../sql/template.ts';
import { as, kindOf, namesOf, walk } from '../../../sql/tree.ts';
import type { Context } from '../../context.ts';
import { hostSql, planArray } from '../../plan-query.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { allHostRows, castTo, fetched } from '../rows/host-rows.ts';
import { sourceName, sourceTable } from '../rows/source-table.ts';
import { assignmentsOf } from './assignments.ts';
import { repeatableWith } from './change-action.ts';
import { trimNewLabels } from './trim-new-labels.ts';
import { type FixedLabels, plannedEdits, writeEdits } from './write-planned.ts';

const CONSTANT_KINDS = new Set(['A_Const', 'TypeCast', 'A_Expr', 'String', 'Integer']);

/** Runs an INSERT whose source is an array without making rows. Null where it cannot; else the number of cells. */
export async function insertArray(
  context: Context,
  write: ArrayWrite,
  insert: InsertStmt,
  given: readonly WrittenColumn[],
): Promise<number | null> {
  const source = as(insert.selectStmt, 'SelectStmt');
  if (!source?.fromClause || insert.returningClause || write.target.checks.length > 0) return null;
  if (insert.withClause && (source.withClause || !repeatableWith(insert))) return null;
  const omitted = write.columns.filter((column) => !given.includes(column));
  if (omitted.some(({ notNull, fallback }) => notNull || fallback !== null)) return null;
  const kind = editKindOf(write, given, insert.onConflictClause);
  if (!kind) return null;

  const constants = constantLabels(source, given);
  const varying = given.filter((column) => !constants.has(column));
  const inner = {
    ...source,
    withClause: source.withClause ?? insert.withClause,
    targetList: source.targetList?.filter((_, at) => !constants.has(given[at])),
  };
  const targetList = varying.map(({ role, type }, at) => {
    const value = columnRef(sourceName(at));
    return target(role === 'attribute' ? castTo(value, type) : value, sourceName(at));
  });
  const fromClause = [sourceTable({ SelectStmt: inner }, varying.length)];
  const planned = varying.length > 0 ? await planArray(context, select({ targetList, fromClause })) : null;
  const fixed = planned && (await evaluateLabels(context, constants));
  if (!planned || !fixed) return null;
  const edits = await plannedEdits(context, write, kind, planned, varying, fixed);
  return edits && writeEdits(context, write, await trimNewLabels(context.engine, write, edits));
}

function editKindOf(
  write: ArrayWrite,
  given: readonly WrittenColumn[],
  conflict: OnConflictClause | undefined,
): ArrayEdits['kind'] | null {
  if (!conflict) return 'add';
  if (conflict.action === 'ONCONFLICT_NOTHING') return 'addNew';
  const assigned = assignmentsOf(write, conflict.targetList);
  const attributes = given.filter(({ role }) => role === 'attribute');
  const takesExcluded = (column: WrittenColumn): boolean =>
    namesOf(as(assigned.get(column), 'ColumnRef')?.fields).join('\0') === `excluded\0${column.name}`;
  return !conflict.whereClause && assigned.size === attributes.length && attributes.every(takesExcluded) ? 'put' : null;
}

/** The dimensions that the select list gives one label, as when a slab is appended. */
function constantLabels(source: SelectStmt, given: readonly WrittenColumn[]): Map<WrittenColumn, Node> {
  const values = (source.targetList ?? []).map((item) => as(item, 'ResTarget')?.val as Node);
  const hasStar = values.some(
    (value) => as(as(value, 'ColumnRef')?.fields?.at(-1), 'A_Star') || as(value, 'A_Indirection'),
  );
  // These clauses may refer to the list by number or by name.
  if (hasStar || source.groupClause || source.sortClause || source.distinctClause) return new Map();
  const isConstant = (value: Node): boolean => {
    let constant = true;
    walk(value, (node) => {
      constant &&= CONSTANT_KINDS.has(kindOf(node));
    });
    return constant;
  };
  return new Map(
    given.flatMap((column, at) =>
      column.role === 'dimension' && isConstant(values[at]) ? [[column, values[at]]] : [],
    ),
  );
}

/** Null if one is NULL, which is an error only if there is a row. */
async function evaluateLabels(context: Context, constants: Map<WrittenColumn, Node>): Promise<FixedLabels | null> {
  if (constants.size === 0) return new Map();
  const columns = [...constants.keys()];
  const targetList = [...constants].map(([{ type }, value]) => target(fetched(value, type)));
  const sql = await hostSql(context, select({ targetList }));
  const row = await allHostRows(
    context.backend,
    sql,
    columns.map(({ type }) => type),
  );
  if (row.columns.some(({ nulls }) => nulls?.[0])) return null;
  return new Map(columns.map((column, at) => [column, row.columns[at]]));
}
