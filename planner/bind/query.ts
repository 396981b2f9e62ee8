import type { Node, SelectStmt } from 'libpg-query';
import type { Grid, NamedTerm } from '../grid.ts';
import type { Key } from '../labels/rank.ts';
import type { Planning } from '../planning.ts';
import { callsIn } from '../prepare/functions.ts';

export interface SortTerm extends Key {
  /** The operator of `ORDER BY … USING`. */
  readonly using?: Node[];
}

/** A grid, and the conditions on it that only the host can test. */
export interface Rows {
  readonly grid: Grid;
  readonly where: readonly Node[];
}

/**
 * A SELECT over one grid, with its clauses as terms. Each rule moves a clause into the grid. The host runs what is
 * left, so a query is right after any number of rules.
 */
export interface Query extends Rows {
  readonly columns: readonly NamedTerm[];
  /** Present until the engine takes the aggregation over. */
  readonly grouping?: { readonly keys: readonly Node[]; readonly having: readonly Node[]; readonly distinct?: boolean };
  /** Empty for a plain DISTINCT, and the terms of a DISTINCT ON. */
  readonly distinct?: readonly Node[];
  readonly sort: readonly SortTerm[];
  readonly limit: Pick<SelectStmt, 'limitCount' | 'limitOffset' | 'limitOption'>;
  /** It groups its rows or has windows, so PostgreSQL would not merge it into a query around it. */
  readonly isFenced?: boolean;
  /** Its result is used as an array, so each key of a GROUP BY should be an axis of its own. */
  readonly makesArray?: boolean;
  /** The select list is a lone `*`. */
  readonly star: boolean;
}

export function outputTerms(query: Query): Node[] {
  return [...query.columns.map(({ term }) => term), ...query.sort.map(({ term }) => term), ...(query.distinct ?? [])];
}

export function mapOutputs(query: Query, change: (term: Node) => Node): Query {
  return {
    ...query,
    columns: query.columns.map(({ name, term }) => ({ name, term: change(term) })),
    sort: query.sort.map((key) => ({ ...key, term: change(key.term) })),
    distinct: query.distinct?.map(change),
  };
}

export function hasWindows(query: Query): boolean {
  return callsIn(outputTerms(query)).some((call) => call.over);
}

/** Whether the query has one row for each cell that passes `where`, before its LIMIT. */
export function isFlat(planning: Planning, query: Query): boolean {
  return (
    !query.grouping && !query.distinct && !hasWindows(query) && !planning.functions.changesRows(outputTerms(query))
  );
}

export function isLimited({ limit }: Query): boolean {
  return limit.limitCount !== undefined || limit.limitOffset !== undefined;
}

export function plainQuery(rows: Rows, columns: readonly NamedTerm[]): Query {
  return { grid: rows.grid, where: rows.where, columns, sort: [], limit: {}, star: true };
}
