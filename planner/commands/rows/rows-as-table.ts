// The way back: rows in memory as something that the host can select from.
import type { Node } from 'libpg-query';
import type { RowRequest } from '../../../engine/row-request.ts';
import { range } from '../../../engine/tiling/box.ts';
import { columnOfValues, listOf, type Rows, type Values, valuesOf } from '../../../engine/write/rows.ts';
import { parseStatements } from '../../../sql/parse.ts';
import { quoteIdentifier } from '../../../sql/quote.ts';
import { cast, columnRef, expression, select, stringLiteral, subquery, target } from '../../../sql/template.ts';
import type { Context, Fragment } from '../../context.ts';
import { arrayText } from '../../labels/scalar-text.ts';
import { sequence } from '../../labels/vector.ts';
import type { WrittenColumn } from '../array-write.ts';
import { uncountedRun } from '../uncounted-run.ts';
import { sqlType } from './host-rows.ts';

/** Beyond this many values the host pulls them from the engine, in place of parsing them. */
const MOST_LITERALS = 2000;
const ROWS = 'mda rows';
export const ROW_NUMBER = 'mda row';

function literalOf(values: Values): string {
  return arrayText(values.type, listOf(values));
}

export function rowNumbers(count: number): Values {
  return valuesOf('int4', range(count));
}

/** A FROM item with a parameter for each column, and `ROW_NUMBER` from 0. */
export function parameterTable(
  name: string,
  columns: readonly { readonly name: string }[],
  rows: Rows,
): { readonly sql: string; readonly parameters: string[] } {
  const list = rows.columns.map(
    ({ type }, at) => `, pg_catalog.unnest($${at + 1}::${sqlType(type)}[]) AS ${quoteIdentifier(columns[at].name)}`,
  );
  const numbers = `pg_catalog.generate_series(0, ${rows.count - 1}) AS "${ROW_NUMBER}"`;
  return {
    sql: `(SELECT ${numbers}${list.join('')}) ${quoteIdentifier(name)}`,
    parameters: rows.columns.map(literalOf),
  };
}

/** A FROM item that holds these values. A user's expression cannot name its columns by accident. */
export async function heldTable(context: Context, columns: readonly Values[]): Promise<Node> {
  if (columns.length * columns[0].cells.length > MOST_LITERALS) {
    return subquery(parseStatements(await context.offer(fragmentOf(context, columns)))[0].tree, ROWS);
  }
  const targetList = columns.map((values, at) => {
    const literal = cast(stringLiteral(literalOf(values)), `${sqlType(values.type)}[]`);
    return target(expression`pg_catalog.unnest(${literal})`, `${ROWS} ${at}`);
  });
  return subquery(select({ targetList }), ROWS);
}

function fragmentOf({ engine }: Context, list: readonly Values[]): Fragment {
  const count = list[0].cells.length;
  const stored = list.map((values) =>
    columnOfValues(values.type === 'text' ? { ...values, cells: sequence(count) } : values),
  );
  const request: RowRequest = {
    plan: {
      kind: 'values',
      slab: { columns: stored, exists: null },
      shape: [count],
      columns: stored.map(({ type }) => type),
    },
    columns: list.map(({ type, cells }, column) => ({
      type,
      expression: { kind: 'column', column, type: stored[column].type },
      dictionary: Array.isArray(cells) ? cells : undefined,
    })),
    order: 'positions',
    offset: 0,
    limit: null,
  };
  return {
    columns: list.map(({ type }, at) => ({ name: `${ROWS} ${at}`, type: sqlType(type) })),
    estimatedRows: count,
    rows: (encoding, signal) => engine.rows(request, encoding, uncountedRun(signal)),
  };
}

export function heldColumn(at: number): Node {
  return columnRef(ROWS, `${ROWS} ${at}`);
}

export function lateral(query: Node, aliasname: string): Node {
  return { RangeSubselect: { lateral: true, subquery: query, alias: { aliasname } } };
}

/** A FROM item that shows the columns of `heldTable` from `first` on as a row of the array. */
export function rowView(alias: string, columns: readonly WrittenColumn[], first: number): Node {
  return lateral(select({ targetList: columns.map(({ name }, at) => target(heldColumn(first + at), name)) }), alias);
}
