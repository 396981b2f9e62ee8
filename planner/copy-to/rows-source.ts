import type { Node } from 'libpg-query';
import { type Cells, cellTypeOf, newCells, type ValueType } from '../../codecs/cell-type.ts';
import { type Box, type Column, cellsOf, type Labels } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { concatRows, listOf, type Rows, type Values, valuesOf } from '../../engine/write/rows.ts';
import { stridesOf } from '../../formats/bytes/layout.ts';
import type { ExportSource, Survey } from '../../formats/export/export-source.ts';
import { gatherBits } from '../../formats/validity.ts';
import { columnRef, select, target } from '../../sql/template.ts';
import type { Value } from '../../storage/schema.ts';
import { fetched, hostRows } from '../commands/rows/host-rows.ts';
import { sourceName, sourceTable } from '../commands/rows/source-table.ts';
import type { Context } from '../context.ts';
import { compareNumbers, typeOfOid } from '../labels/vector.ts';
import { hostSql, standInSql } from '../plan-query.ts';

const MOST_VALUES = 1 << 22;
const MOST_CELLS = 1 << 26;
const STORE_HINT = "Store it first: CREATE TABLE t USING mdarray WITH (dimensions = 'y,x') AS ...";

/** A column as its distinct values, and each row's place among them, or -1 for a null. */
interface Coded {
  readonly distinct: readonly Value[];
  readonly codes: Int32Array;
}

function coded(values: Values): Coded {
  const list = listOf(values);
  const distinct = [...new Set(list)].filter((value) => value !== null);
  if (values.type !== 'text') (distinct as number[]).sort(compareNumbers);
  const places = new Map<Value | null, number>(distinct.map((value, place) => [value, place]));
  return { distinct, codes: Int32Array.from(list, (value) => places.get(value) ?? -1) };
}

function isKey(axes: readonly Coded[], count: number): boolean {
  const keys = new Set<string>();
  for (let row = 0; row < count && keys.size === row; row++) keys.add(axes.map(({ codes }) => codes[row]).join());
  return keys.size === count && axes.every(({ codes }) => !codes.includes(-1));
}

async function fetchRows(context: Context, query: Node): Promise<Rows & { names: string[] }> {
  const fields = (await context.backend.describe(await standInSql(context, query), [])).fields ?? [];
  const types = fields.map(({ typeOid }): ValueType => {
    const type = typeOfOid(typeOid) ?? 'text';
    return type === 'numeric' ? 'float8' : type;
  });
  if (types.length < 2) throw noDimensions(fields.map(({ name }) => name));
  const targetList = types.map((type, at) => target(fetched(columnRef(sourceName(at)), type)));
  const sql = await hostSql(context, select({ targetList, fromClause: [sourceTable(query, types.length)] }));
  const batches: Rows[] = [];
  let count = 0;
  for await (const batch of hostRows(context.backend, sql, types)) {
    batches.push(batch);
    count += batch.count;
    if (count * types.length <= MOST_VALUES) continue;
    throw new DatabaseError('54000', `a query that is no array can be exported only up to ${MOST_VALUES} values`, {
      hint: STORE_HINT,
    });
  }
  return { ...concatRows(batches), names: fields.map(({ name }) => name) };
}

function noDimensions(names: readonly string[]): DatabaseError {
  return new DatabaseError(
    '22023',
    `the query is no array: it needs dimensions that tell its rows apart, and a column of values`,
    {
      detail: `Its columns are ${names.join(', ') || 'none'}.`,
      hint: 'Select the dimensions first, as in: SELECT lat, lon, avg(sst) FROM ocean GROUP BY lat, lon',
    },
  );
}

function surveyOf(values: Values, cells: number): Survey {
  const present = listOf(values).filter((value) => value !== null) as number[];
  const pick = (sign: number): number =>
    present.reduce((best, value) => (sign * compareNumbers(value, best) > 0 ? value : best));
  return { hasNull: present.length < cells, range: present.length > 0 ? [pick(-1), pick(1)] : null };
}

function columnIn({ start, size }: Box, axes: readonly Coded[], { type, cells, nulls }: Values): Column {
  const strides = stridesOf(size, 1);
  const values = newCells(cellTypeOf(type), cellsOf(size));
  const flags = new Uint8Array(values.length);
  for (let row = 0; row < cells.length; row++) {
    let at = nulls?.[row] ? -1 : 0;
    for (let axis = 0; axis < axes.length && at >= 0; axis++) {
      const step = axes[axis].codes[row] - start[axis];
      at = step >= 0 && step < size[axis] ? at + step * strides[axis] : -1;
    }
    if (at < 0) continue;
    values[at] = (cells as Cells)[row];
    flags[at] = 1;
  }
  return { type: cellTypeOf(type), values, valid: gatherBits(flags) };
}

/**
 * The rows of any query, gathered into an array in memory. Its dimensions are those that are named, or else as many of
 * its first columns as tell the rows apart.
 */
export async function rowsSource(
  context: Context,
  query: Node,
  named: readonly string[] | undefined,
): Promise<ExportSource> {
  const { count, columns, names } = await fetchRows(context, query);
  const unknown = named?.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new DatabaseError('42703', `the query has no column "${unknown}"`);
  const keys = named ? [...new Set(named.map((name) => names.indexOf(name)))] : [0];
  const axes = keys.map((at) => coded(columns[at]));
  while (!isKey(axes, count)) {
    if (named || keys.length + 1 >= columns.length) throw noDimensions(names);
    axes.push(coded(columns[keys.length]));
    keys.push(keys.length);
  }
  if (keys.length === columns.length) throw noDimensions(names);
  const cells = cellsOf(axes.map(({ distinct }) => distinct.length));
  if (cells > MOST_CELLS) {
    throw new DatabaseError('54000', `the query's ${count} rows would spread over ${cells} cells`, {
      hint: STORE_HINT,
    });
  }

  const dimensions = keys.map((at, axis) => {
    const type = columns[at].type === 'bool' ? 'int2' : columns[at].type;
    const labels = { type, values: valuesOf(type, axes[axis].distinct).cells } as Labels;
    return { name: names[at], type, labels, metadata: {} };
  });
  const attributes = columns.flatMap((values, at) => {
    if (keys.includes(at)) return [];
    const text = values.type === 'text' ? coded(values) : null;
    const dictionary = text?.distinct as string[] | undefined;
    return [
      {
        name: names[at],
        type: values.type,
        metadata: {},
        dictionary,
        values: { ...values, cells: text?.codes ?? values.cells },
      },
    ];
  });
  return {
    dimensions,
    attributes,
    metadata: {},
    notice: (message) => context.notice(message),
    survey: async () => attributes.map(({ values }) => surveyOf(values, cells)),
    async read(box) {
      context.signal.throwIfAborted();
      return attributes.map(({ values }) => columnIn(box, axes, values));
    },
  };
}
