import { cellTypeOf, type ValueType } from '../../../codecs/cell-type.ts';
import { cellsOf, type Labels } from '../../../codecs/column.ts';
import type { Plan } from '../../../engine/plan.ts';
import { FEW_CELLS } from '../../../engine/write/cell-writer.ts';
import type { Values } from '../../../engine/write/rows.ts';
import { type ArrayEdits, type AttributeSource, writeArray } from '../../../engine/write/write-array.ts';
import type { Context } from '../../context.ts';
import { arrayText } from '../../labels/scalar-text.ts';
import type { PlannedArray } from '../../planned-array.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { progressOf } from '../progress.ts';
import { readsSparseArray } from '../reads-sparse-array.ts';
import { allHostRows, fetchedSql, sqlType } from '../rows/host-rows.ts';
import { reportingViolations } from '../rows/violations.ts';

/** The dimensions that a query does not have, each with its one label. */
export type FixedLabels = ReadonlyMap<WrittenColumn, Values>;

/**
 * Lays an array query over the target: `given` names the target's column for each of the query's. Null where their
 * dimensions or types do not correspond, and where so few cells are at stake that rows are cheaper.
 */
export async function plannedEdits(
  context: Context,
  write: ArrayWrite,
  kind: ArrayEdits['kind'],
  planned: PlannedArray,
  given: readonly WrittenColumn[],
  fixed: FixedLabels = new Map(),
): Promise<ArrayEdits | null> {
  if (cellsOf(planned.plan.shape) <= FEW_CELLS || readsSparseArray(context.store, planned.plan)) return null;
  if (planned.columns.some(({ role }, at) => role !== given[at]?.role)) return null;
  const indexOf = (column: WrittenColumn): number | null => planned.columns[given.indexOf(column)]?.index ?? null;
  const axes = write.dimensions.map(indexOf);
  const kept = axes.filter((axis) => axis !== null);
  if (new Set(kept).size !== kept.length || kept.length !== planned.dimensions.length) return null;
  if (kept.length + fixed.size !== axes.length) return null;

  const values: (AttributeSource | null)[] = [];
  for (const column of write.attributes) {
    const index = indexOf(column);
    const source = index === null ? null : attributeSource(planned, index, column.type);
    if (index !== null && !source) return null;
    values.push(source && { ...source, required: column.notNull });
  }
  const labels: Labels[] = [];
  for (const [at, column] of write.dimensions.entries()) {
    const axis = axes[at];
    const own = { type: column.type, values: fixed.get(column)?.cells } as Labels;
    const converted = axis === null ? own : await convertLabels(context, planned.dimensions[axis].labels, column.type);
    if (!converted) return null;
    labels.push(converted);
  }
  return { kind, plan: arranged(planned.plan, axes), labels, values };
}

/** Writes and records the edits, unless they have no cell. Gives the number of cells. */
export async function writeEdits(context: Context, write: ArrayWrite, edits: ArrayEdits): Promise<number> {
  const draft = write.draft();
  const progress = await progressOf(context);
  const cells = await reportingViolations(context.backend, write, () =>
    writeArray(context.engine, draft, edits, write.run, progress),
  );
  if (cells > 0) await write.record(await draft.commit());
  return cells;
}

/** `axes` gives the input's axis for each new one, or null for a new axis of length 1. */
export function arranged(input: Plan, axes: readonly (number | null)[]): Plan {
  if (axes.length === input.shape.length && axes.every((axis, at) => axis === at)) return input;
  const shape = axes.map((axis) => (axis === null ? 1 : input.shape[axis]));
  return { kind: 'arrange', input, axes, shape, columns: input.columns };
}

/** Null where the query's attribute has another type. */
export function attributeSource(planned: PlannedArray, column: number, wanted: ValueType): AttributeSource | null {
  const { type, dictionary = [] } = planned.attributes[column];
  if (type !== wanted) return null;
  return {
    expression: { kind: 'column', column, type: cellTypeOf(type) },
    dictionary: type === 'text' ? dictionary : undefined,
  };
}

/** Null where the cast makes two labels one, or is in doubt. */
async function convertLabels(context: Context, labels: Labels, type: ValueType): Promise<Labels | null> {
  if (labels.type === type) return labels;
  // A float8 label may stand for a numeric, which rounds another way.
  if (labels.type === 'float8' && type !== 'float4' && !(labels.values as Float64Array).every(Number.isSafeInteger))
    return null;
  const sql = `SELECT ${fetchedSql(`pg_catalog.unnest($1::${sqlType(labels.type)}[])`, type)}`;
  const parameters = [arrayText(labels.type, labels.values)];
  const [{ cells }] = (await allHostRows(context.backend, sql, [type], { parameters })).columns;
  return new Set<unknown>(cells).size === cells.length ? ({ type, values: cells } as Labels) : null;
}
