import { CellWriter } from '../../../engine/write/cell-writer.ts';
import type { EditKind } from '../../../engine/write/edit-job.ts';
import { type Rows, rowAt, type Values } from '../../../engine/write/rows.ts';
import type { Context } from '../../context.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { parameterTable, ROW_NUMBER } from './rows-as-table.ts';
import { checkViolation, nullViolation, reportingViolations } from './violations.ts';

/** Writes one statement's rows, which have the table's columns in order unless `columns` says otherwise. */
export class RowWriter {
  private readonly cells: CellWriter;

  constructor(
    private readonly context: Context,
    private readonly write: ArrayWrite,
  ) {
    this.cells = new CellWriter(context.engine, write.manifest, write.store, write.run);
  }

  /** Enforces NOT NULL and CHECK. Where the array has a CHECK, the rows must have every column. */
  async check(rows: Rows, columns = this.write.columns): Promise<void> {
    const { write } = this;
    const nulls = columns.map(({ notNull, role }, at) =>
      notNull || role === 'dimension' ? (rows.columns[at].nulls?.indexOf(1) ?? -1) : -1,
    );
    const firstNull = Math.min(...nulls.filter((row) => row >= 0));
    const [failed, constraint] = await this.firstFailedCheck(rows);
    if (failed < firstNull) throw checkViolation(write, constraint, rowAt(rows.columns, failed));
    if (firstNull === Infinity) return;
    throw nullViolation(write, columns[nulls.indexOf(firstNull)], rowAt(rows.columns, firstNull));
  }

  /** The rows must have been checked. The attributes that `columns` leaves out are kept. */
  apply(kind: EditKind, rows: Rows, columns: readonly WrittenColumn[] = this.write.columns): Promise<void> {
    const { write } = this;
    const valuesOf = (column: WrittenColumn): Values | null => rows.columns[columns.indexOf(column)] ?? null;
    const labels = write.dimensions.map((column) => valuesOf(column) as Values);
    const values = write.attributes.map((column) => (kind === 'remove' ? null : valuesOf(column)));
    return reportingViolations(this.context.backend, write, () => this.cells.write({ kind, labels, values }));
  }

  async add(rows: Rows): Promise<void> {
    await this.check(rows);
    await this.apply('add', rows);
  }

  /** Records the result, unless nothing changed. */
  async finish(): Promise<void> {
    const written = await reportingViolations(this.context.backend, this.write, () => this.cells.finish());
    if (written) await this.write.recordCells(written);
  }

  private async firstFailedCheck(rows: Rows): Promise<[row: number, constraint: string]> {
    const { checks, name } = this.write.target;
    if (checks.length === 0 || rows.count === 0) return [Infinity, ''];
    const { sql, parameters } = parameterTable(name, this.write.columns, rows);
    const failure = `CASE ${checks.map(({ condition }, at) => `WHEN (${condition}) IS FALSE THEN ${at}`).join(' ')} END`;
    const { rows: found } = await this.context.backend.query(
      `SELECT "${ROW_NUMBER}", ${failure} FROM ${sql} WHERE ${failure} IS NOT NULL LIMIT 1`,
      { parameters },
    );
    return found.length === 0 ? [Infinity, ''] : [Number(found[0][0]), checks[Number(found[0][1])].name];
  }
}
