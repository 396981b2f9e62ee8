import type { DeleteStmt, Node, UpdateStmt } from 'libpg-query';
import type { Rows } from '../../../engine/write/rows.ts';
import { columnRef, select, target } from '../../../sql/template.ts';
import { as } from '../../../sql/tree.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { hostSql, planArray } from '../../plan-query.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { refusal } from '../refusal.ts';
import { castTo, fetched, hostRows } from '../rows/host-rows.ts';
import { RowWriter } from '../rows/row-writer.ts';
import { sourceName } from '../rows/source-table.ts';
import { assignmentsOf } from './assignments.ts';
import { aliasOf, type Command, changeAction, repeatableWith } from './change-action.ts';
import { joinedTables } from './joined-tables.ts';
import { Returning } from './returning.ts';
import { plannedEdits, writeEdits } from './write-planned.ts';

export function planUpdate(context: Context, update: UpdateStmt, command: Command): Promise<Action | null> {
  return changeAction(context, command, update, (write, check) =>
    check().then(() => runUpdate(context, write, update)),
  );
}

export function planDelete(context: Context, remove: DeleteStmt, command: Command): Promise<Action | null> {
  const update = { ...remove, fromClause: remove.usingClause };
  return changeAction(context, command, remove, (write, check) =>
    check().then(() => runUpdate(context, write, update)),
  );
}

/** Without a SET list it is a DELETE. Either way a SELECT finds the cells, and the values that they take. */
export async function runUpdate(context: Context, write: ArrayWrite, update: UpdateStmt): Promise<CommandResult> {
  if (as(update.whereClause, 'CurrentOfExpr')) throw refusal('WHERE CURRENT OF', 'Name the cell by its dimensions.');
  const command = update.targetList ? 'UPDATE' : 'DELETE';
  const assigned = assignmentsOf(write, update.targetList);
  const moves = write.dimensions.some((column) => assigned.has(column));
  const checked = command === 'UPDATE' && write.target.checks.length > 0;
  const whole = moves || checked || update.returningClause !== undefined;
  const columns = write.columns.filter((column) => whole || column.role === 'dimension' || assigned.has(column));
  const oldValue = ({ name }: WrittenColumn): Node => columnRef(aliasOf(update), name);
  const newValue = (column: WrittenColumn): Node => assigned.get(column) ?? oldValue(column);
  const query = (values: Node[], distinctClause?: Node[]): Node =>
    select({
      withClause: update.withClause,
      distinctClause,
      targetList: values.map((value, at) => target(value, sourceName(at))),
      fromClause: [{ RangeVar: { ...update.relation, inh: true } }, ...(update.fromClause ?? [])],
      whereClause: update.whereClause,
    });

  if (!whole && repeatableWith(update) === update.withClause) {
    const values = columns.map((column) =>
      assigned.has(column) ? castTo(newValue(column), column.type) : oldValue(column),
    );
    const planned = await planArray(context, query(values));
    const edits =
      planned && (await plannedEdits(context, write, command === 'UPDATE' ? 'put' : 'remove', planned, columns));
    if (edits) return { tag: `${command} ${await writeEdits(context, write, edits)}` };
  }

  const joined = await joinedTables(context, update);
  const before = whole && command === 'UPDATE' ? columns : [];
  const texts = joined.flatMap(({ alias, columns: list }) => list.map(({ name }) => columnRef(alias, name)));
  const values = [
    ...columns.map((column) => fetched(newValue(column), column.type)),
    ...before.map((column) => fetched(oldValue(column), column.type)),
    ...texts.map((value) => fetched(value, 'text')),
  ];
  const types = [...[...columns, ...before].map(({ type }) => type), ...texts.map(() => 'text' as const)];
  // A cell that joins several rows is changed once.
  const sql = await hostSql(context, query(values, update.fromClause && write.dimensions.map(oldValue)));

  const writer = new RowWriter(context, write);
  const returning = new Returning(write, update, command === 'UPDATE' ? 'new' : 'old', joined);
  const moved: Rows[] = [];
  let count = 0;
  for await (const batch of hostRows(context.backend, sql, types)) {
    const rest = [...batch.columns];
    const [rows, old] = [columns, before].map(({ length }) => ({
      count: batch.count,
      columns: rest.splice(0, length),
    }));
    count += batch.count;
    if (command === 'DELETE') {
      await writer.apply('remove', rows, columns);
      returning.add(rows, null, rest);
      continue;
    }
    await writer.check(rows, columns);
    await (moves ? writer.apply('remove', old) : writer.apply('put', rows, columns));
    if (moves) moved.push(rows);
    returning.add(old, rows, rest);
  }
  // Cells arrive after all have left, so that one may take the place of another.
  for (const rows of moved) await writer.apply('add', rows);
  const rowsSql = await returning.sql(context);
  await writer.finish();
  return { tag: `${command} ${count}`, rowsSql };
}
