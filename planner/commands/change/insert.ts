import type { InsertStmt, Node, SelectStmt } from 'libpg-query';
import { columnRef, select, selectAll, subquery, target } from '../../../sql/template.ts';
import { as } from '../../../sql/tree.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { hostSql, standInSql } from '../../plan-query.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { castTo, fetched, hostRows } from '../rows/host-rows.ts';
import { RowWriter } from '../rows/row-writer.ts';
import { defaultOf, orDefault, sourceName, sourceTable } from './assignments.ts';
import { type Command, changeAction } from './change-action.ts';
import { insertArray } from './insert-array.ts';
import { literalRows } from './literal-rows.ts';
import { ConflictResolver } from './on-conflict.ts';
import { Returning } from './returning.ts';

export function planInsert(context: Context, insert: InsertStmt, command: Command): Promise<Action | null> {
  const run = (write: ArrayWrite): Promise<CommandResult> => runInsert(context, write, insert);
  return changeAction(context, command, insert, run, (write) => insertLiterals(context, write, insert));
}

async function insertLiterals(context: Context, write: ArrayWrite, insert: InsertStmt): Promise<CommandResult | null> {
  const rows = literalRows(write, insert);
  if (!rows) return null;
  const writer = new RowWriter(context, write);
  await writer.add(rows);
  await writer.finish();
  return { tag: `INSERT 0 ${rows.count}` };
}

async function runInsert(context: Context, write: ArrayWrite, insert: InsertStmt): Promise<CommandResult> {
  const given = await givenColumns(context, write, insert);
  const cells = await insertArray(context, write, insert, given);
  if (cells !== null) return { tag: `INSERT 0 ${cells}` };

  const sql = await hostSql(context, wholeRows(write, insert, given));
  const writer = new RowWriter(context, write);
  const returning = new Returning(write, insert, 'new');
  const conflicts = insert.onConflictClause && new ConflictResolver(context, write, insert, writer, returning);
  const types = write.columns.map(({ type }) => type);
  let count = 0;
  for await (const rows of hostRows(context.backend, sql, types)) {
    if (conflicts) count += await conflicts.apply(rows);
    else {
      await writer.add(rows);
      returning.add(null, rows);
      count += rows.count;
    }
  }
  const rowsSql = await returning.sql(context);
  await writer.finish();
  return { tag: `INSERT 0 ${count}`, rowsSql };
}

/** The columns that the source fills, in its order. */
async function givenColumns(context: Context, write: ArrayWrite, insert: InsertStmt): Promise<WrittenColumn[]> {
  const { cols, selectStmt, withClause } = insert;
  if (cols) return cols.map((item) => write.column(as(item, 'ResTarget')?.name) as WrittenColumn);
  if (!selectStmt) return [];
  const firstRow = as(as(selectStmt, 'SelectStmt')?.valuesLists?.[0], 'List')?.items;
  if (firstRow) return write.columns.slice(0, firstRow.length);
  const query = select({ ...selectAll(subquery(selectStmt, 'mda source')).SelectStmt, withClause });
  const { fields } = await context.backend.describe(await standInSql(context, query), []);
  return write.columns.slice(0, fields?.length ?? 0);
}

/** A query for the rows with every column of the table, defaults included. */
function wholeRows(write: ArrayWrite, insert: InsertStmt, given: readonly WrittenColumn[]): Node {
  const source = as(insert.selectStmt, 'SelectStmt');
  const targetList = write.columns.map((column) => {
    const at = given.indexOf(column);
    return target(fetched(at < 0 ? defaultOf(column) : columnRef(sourceName(at)), column.type));
  });
  if (!source) return select({ targetList, withClause: insert.withClause });
  // A WITH query that writes must stand at the top.
  const [withClause, inner] = insert.withClause ? [insert.withClause, source.withClause] : [source.withClause];
  const query = { SelectStmt: { ...withTypedValues(source, given), withClause: inner } };
  return select({ withClause, targetList, fromClause: [sourceTable(query, given.length)] });
}

/** Each item of a VALUES list takes its column's type, not the type that it has in common with those below it. */
function withTypedValues(source: SelectStmt, given: readonly WrittenColumn[]): SelectStmt {
  const typed = (value: Node, at: number): Node => castTo(orDefault(value, given[at]), given[at].type);
  const valuesLists = source.valuesLists?.map((row) => ({ List: { items: as(row, 'List')?.items?.map(typed) } }));
  return { ...source, valuesLists };
}
