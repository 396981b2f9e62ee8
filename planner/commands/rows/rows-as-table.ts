// The way back: rows in memory as something that the host can select from.
import type { Node } from 'libpg-query';
import { range } from '../../../engine/tiling/box.ts';
import { listOf, type Rows, type Values, valuesOf } from '../../../engine/write/rows.ts';
import { quoteIdentifier } from '../../../sql/quote.ts';
import { cast, columnRef, expression, select, stringLiteral, subquery, target } from '../../../sql/template.ts';
import { arrayText } from '../../labels/scalar-text.ts';
import type { WrittenColumn } from '../array-write.ts';
import { sqlType } from './host-rows.ts';

const ROWS = 'mda rows';
export const ROW_NUMBER = 'mda row';

export function literalOf(values: Values): string {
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

/** A FROM item that holds the values as literals. A user's expression cannot name its columns by accident. */
export function literalTable(columns: readonly Values[]): Node {
  const targetList = columns.map((values, at) => {
    const literal = cast(stringLiteral(literalOf(values)), `${sqlType(values.type)}[]`);
    return target(expression`pg_catalog.unnest(${literal})`, `${ROWS} ${at}`);
  });
  return subquery(select({ targetList }), ROWS);
}

export function literalColumn(at: number): Node {
  return columnRef(ROWS, `${ROWS} ${at}`);
}

export function lateral(query: Node, aliasname: string): Node {
  return { RangeSubselect: { lateral: true, subquery: query, alias: { aliasname } } };
}

/** A FROM item that shows the columns of `literalTable` from `first` on as a row of the array. */
export function rowView(alias: string, columns: readonly WrittenColumn[], first: number): Node {
  return lateral(select({ targetList: columns.map(({ name }, at) => target(literalColumn(first + at), name)) }), alias);
}
