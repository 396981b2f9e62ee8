import type { InsertStmt, Node, SelectStmt } from 'libpg-query';
import { lazy } from '../../../codecs/lazy.ts';
import type { Rows } from '../../../engine/write/rows.ts';
import { columnRef, select, selectAll, subquery, target } from '../../../sql/template.ts';
import { as } from '../../../sql/tree.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { hostSql, standInSql } from '../../plan-query.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { castTo, fetched, hostRows } from '../rows/host-rows.ts';
import { RowWriter } from '../rows/row-writer.ts';
import { sourceName, sourceTable } from '../rows/source-table.ts';
import { defaultOf, orDefault } from './assignments.ts';
import { type Command, changeAction } from './change-action.ts';
import { insertArray } from './insert-array.ts';
import { insertPieces } from './insert-pieces.ts';
import { literalRows } from './literal-rows.ts';
import { ConflictResolver } from './on-conflict.ts';
import { Returning } from './returning.ts';

export function planInsert(context: Context, insert: InsertStmt, command: Command): Promise<Action | null> {
  return changeAction(context, command, insert, async (write, check) => {
    // Plain values prove themselves as they are read. Nothing else does.
    if (insert.onConflictClause || insert.returningClause) await check();
    const given = lazy(() => check().then(() => givenColumns(context, write, insert)));
    if (as(insert.selectStmt, 'SelectStmt')?.fromClause) {
      const cells = await insertArray(context, write, insert, await given());
      if (cells !== null) return { tag: `INSERT 0 ${cells}` };
    }
    return insertRows(
      context,
      write,
      insert,
      rowsOf(context, write, insertPieces(context, insert, command, check), given),
    );
  });
}

async function* rowsOf(
  context: Context,
  write: ArrayWrite,
  pieces: AsyncIterable<InsertStmt>,
  given: () => Promise<readonly WrittenColumn[]>,
): AsyncGenerator<Rows> {
  const types = write.columns.map(({ type }) => type);
  for await (const piece of pieces) {
    const rows = literalRows(write, piece);
    if (rows) yield rows;
    else yield* hostRows(context.backend, await hostSql(context, wholeRows(write, piece, await given())), types);
  }
}

async function insertRows(
  context: Context,
  write: ArrayWrite,
  insert: InsertStmt,
  batches: AsyncIterable<Rows>,
): Promise<CommandResult> {
  const writer = new RowWriter(context, write);
  const returning = new Returning(write, insert, 'new');
  const conflicts = insert.onConflictClause && new ConflictResolver(context, write, insert, writer, returning);
  let count = 0;
  for await (const rows of batches) {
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
