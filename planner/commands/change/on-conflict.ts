import type { InsertStmt } from 'libpg-query';
import { DatabaseError } from '../../../codecs/database-error.ts';
import { range } from '../../../engine/tiling/box.ts';
import { keyOf } from '../../../engine/write/cell-writer.ts';
import { readCells } from '../../../engine/write/read-cells.ts';
import { concatRows, gatherRows, nullValues, type Rows, rowAt, type Values } from '../../../engine/write/rows.ts';
import { columnRef, select, target } from '../../../sql/template.ts';
import type { Context } from '../../context.ts';
import { hostSql } from '../../plan-query.ts';
import type { ArrayWrite } from '../array-write.ts';
import { allHostRows, fetched } from '../rows/host-rows.ts';
import type { RowWriter } from '../rows/row-writer.ts';
import { heldColumn, heldTable, rowNumbers, rowView } from '../rows/rows-as-table.ts';
import { assignmentsOf } from './assignments.ts';
import { aliasOf, repeatableWith, withoutSchema } from './change-action.ts';
import type { Returning } from './returning.ts';

/** One Set holds no more than 2^24 keys. */
const KEYS_PER_SET = 1 << 23;

/** Writes the rows of an INSERT that has ON CONFLICT, a batch at a time. */
export class ConflictResolver {
  /** The cells that the statement has inserted or updated. */
  private readonly affected = [new Set<string>()];

  constructor(
    private readonly context: Context,
    private readonly write: ArrayWrite,
    private readonly insert: InsertStmt,
    private readonly writer: RowWriter,
    private readonly returning: Returning,
  ) {}

  /** Gives the number of rows inserted or updated. */
  async apply(rows: Rows): Promise<number> {
    const { write, writer } = this;
    await writer.check(rows);
    const labels = this.labelsOf(rows);
    const found = await readCells(this.context.engine, write.manifest, labels, write.run);
    const excluded = gatherRows(rows, found.rows);
    const old: Rows = {
      count: excluded.count,
      columns: write.columns.map(({ role, index }, at) =>
        role === 'dimension' ? excluded.columns[at] : found.values[index],
      ),
    };
    const updates = this.insert.onConflictClause?.action === 'ONCONFLICT_UPDATE';
    const [chosen, updated] =
      updates && old.count > 0 ? await this.updatesOf(old, excluded) : [[], gatherRows(old, [])];

    const existing = new Set(found.rows);
    const updatedRows = chosen.map((at) => found.rows[at]);
    const willUpdate = new Set(updatedRows);
    const insertedRows = range(rows.count).filter((row) => {
      const key = keyOf(rowAt(labels, row));
      const again = this.affected.some((keys) => keys.has(key));
      if (again && updates) throw affectedTwice();
      if (!again && (!existing.has(row) || willUpdate.has(row))) this.remember(key);
      return !again && !existing.has(row);
    });

    const inserted = gatherRows(rows, insertedRows);
    const replaced = gatherRows(old, chosen);
    await writer.check(updated);
    if (this.movesCells()) {
      await writer.apply('remove', replaced);
      await writer.apply('add', concatRows([updated, inserted]));
    } else await writer.apply('put', concatRows([updated, inserted]));
    if (this.returning.wanted) {
      const places = [...updatedRows, ...insertedRows];
      const order = range(places.length).sort((a, b) => places[a] - places[b]);
      const none = {
        count: inserted.count,
        columns: write.columns.map(({ type }) => nullValues(type, inserted.count)),
      };
      this.returning.add(
        gatherRows(concatRows([replaced, none]), order),
        gatherRows(concatRows([updated, inserted]), order),
      );
    }
    return updated.count + inserted.count;
  }

  private labelsOf(rows: Rows): Values[] {
    return this.write.dimensions.map((column) => rows.columns[this.write.columns.indexOf(column)]);
  }

  private movesCells(): boolean {
    const assigned = assignmentsOf(this.write, this.insert.onConflictClause?.targetList);
    return this.write.dimensions.some((column) => assigned.has(column));
  }

  private remember(key: string): void {
    if (this.affected[0].size >= KEYS_PER_SET) this.affected.unshift(new Set());
    this.affected[0].add(key);
  }

  /** Which of the conflicting rows pass the WHERE, and what they become. */
  private async updatesOf(old: Rows, excluded: Rows): Promise<[number[], Rows]> {
    const { context, write, insert } = this;
    const { columns } = write;
    const alias = aliasOf(insert);
    const { targetList, whereClause } = withoutSchema(insert.onConflictClause ?? {}, write);
    const assigned = assignmentsOf(write, targetList);
    const values = columns.map((column) => fetched(assigned.get(column) ?? columnRef(alias, column.name), column.type));
    const query = select({
      withClause: repeatableWith(insert),
      targetList: [heldColumn(0), ...values].map((value) => target(value)),
      fromClause: [
        await heldTable(context, [rowNumbers(old.count), ...old.columns, ...excluded.columns]),
        rowView(alias, columns, 1),
        rowView('excluded', columns, 1 + columns.length),
      ],
      whereClause,
    });
    const types = ['int4' as const, ...columns.map(({ type }) => type)];
    const { count, columns: result } = await allHostRows(context.backend, await hostSql(context, query), types);
    return [Array.from(result[0].cells as Int32Array), { count, columns: result.slice(1) }];
  }
}

function affectedTwice(): DatabaseError {
  return new DatabaseError('21000', 'ON CONFLICT DO UPDATE command cannot affect row a second time', {
    hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
  });
}
