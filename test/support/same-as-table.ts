import { expect } from 'vitest';
import type { TestClient } from './client.ts';

// An array answers as an ordinary table with the same rows does. The table has the array's name, in the schema
// `oracle`, so that one text serves for both.

export interface Comparison {
  values?: unknown[];
  /** Default: whether the query ends in an ORDER BY. */
  ordered?: boolean;
  /** The relative difference allowed in `real`, `float8` and `numeric` columns. Default: none. */
  tolerance?: number;
}

const INEXACT_TYPES = [700, 701, 1700];

/** Makes `name` from a query twice: as an array in `public`, and as an ordinary table in `oracle`. */
export async function createArrayAndTable(
  client: TestClient,
  name: string,
  dimensions: string,
  query: string,
  chunk?: string,
) {
  const options = `dimensions = '${dimensions}'${chunk ? `, chunk = '${chunk}'` : ''}`;
  await client.query(`CREATE SCHEMA IF NOT EXISTS oracle; CREATE TABLE oracle.${name} AS ${query}`);
  await client.query(`CREATE TABLE public.${name} USING mdarray WITH (${options}) AS SELECT * FROM oracle.${name}`);
}

/**
 * Runs a statement on the arrays and on their tables, and expects the same columns, types and rows, or the same
 * SQLSTATE. Gives the arrays' outcome.
 */
export async function expectSameAsTable(client: TestClient, text: string, comparison: Comparison = {}) {
  const actual = await outcomeOf(client, text, comparison);
  await client.query('SET search_path = oracle, public, mda');
  const expected = await outcomeOf(client, text, comparison).finally(() => client.query('RESET search_path'));
  expectSameOutcome(actual, expected, text, comparison.tolerance);
  return actual;
}

type Outcome = Awaited<ReturnType<typeof outcomeOf>>;

export async function outcomeOf(client: TestClient, text: string, { values, ordered }: Comparison = {}) {
  try {
    const { fields, rows, rowCount } = await client.printed(text, values);
    if (!(ordered ?? endsInOrderBy(text))) rows.sort(compareRows);
    return { columns: fields.map((field) => [field.name, field.dataTypeID] as const), rows, rowCount };
  } catch (error) {
    const { code, message } = error as { code: string; message: string };
    // Class 42 means a mistake in the test's own SQL, on which both sides would agree.
    if (code === '42601' || code === '42P01') throw error;
    return { code, message };
  }
}

export function expectSameOutcome(actual: Outcome, expected: Outcome, text: string, tolerance = 0) {
  const context = `${text}\n${actual.message ?? expected.message ?? ''}`;
  expect(actual.code, context).toBe(expected.code);
  expect(actual.columns, context).toEqual(expected.columns);
  const rows = actual.rows?.map((row, r) =>
    row.map((value, c) => {
      const wanted = expected.rows?.[r]?.[c];
      const inexact = tolerance > 0 && INEXACT_TYPES.includes(actual.columns[c][1]) && value !== null && wanted != null;
      const near = inexact && Math.abs(+value - +wanted) <= tolerance * Math.max(Math.abs(+wanted), 1e-6);
      return near ? wanted : value;
    }),
  );
  expect(rows, context).toEqual(expected.rows);
  expect(actual.rowCount, context).toBe(expected.rowCount);
}

function endsInOrderBy(text: string) {
  let outer = text;
  while (/\([^()]*\)/.test(outer)) outer = outer.replace(/\([^()]*\)/g, '');
  return /\border\s+by\b/i.test(outer);
}

/** Numbers sort as numbers, so that rows that differ by rounding still pair up. */
function compareRows(a: (string | null)[], b: (string | null)[]) {
  for (const [c, left] of a.entries()) {
    const right = b[c];
    if (left === right) continue;
    if (left === null || right === null) return left === null ? 1 : -1;
    const [x, y] = [Number(left), Number(right)];
    if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
    return x - y || (left < right ? -1 : 1);
  }
  return 0;
}
