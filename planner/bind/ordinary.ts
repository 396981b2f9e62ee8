import type { Node } from 'libpg-query';
import type { Plan } from '../../engine/plan.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { selectAll } from '../../sql/template.ts';
import { findAll } from '../../sql/tree.ts';
import { hostVectors, termSql } from '../labels/host-vectors.ts';
import type { Planning } from '../planning.ts';
import { queryArgument } from '../prepare/normalise-calls.ts';
import { Unsupported } from '../unsupported.ts';
import type { Query } from './query.ts';
import { type SourceColumn, sourceQuery } from './scan.ts';

const MOST_ROWS = 200_000;

/** The names of a query's columns. */
async function columnNames(planning: Planning, query: string): Promise<string[]> {
  const row = `SELECT _rows.* FROM (SELECT) _one LEFT JOIN (SELECT * FROM ${query} _all LIMIT 0) _rows ON true`;
  const sql = `SELECT json_object_keys(row_to_json(_row.*)) FROM (${row}) _row`;
  return Array.from((await hostVectors(planning, { sql, width: 1 }))[0].values, String);
}

/** A small relation that reads no array, fetched as one axis whose labels are its columns. */
export async function fetchOrdinary(planning: Planning, item: Node, table: string): Promise<Query> {
  if (planning.functions.isVolatile(item)) throw new Unsupported('a joined table calls a volatile function');
  if (findAll(item, 'RangeVar').some((name) => !planning.relation(name))) {
    throw new Unsupported('a joined CTE is recursive, volatile or a write; store its rows in a table first');
  }
  const query = termSql(planning, queryArgument(selectAll(item)));
  const names = planning.mentions.of(await columnNames(planning, query), table);
  const sql = `SELECT ${['0', ...names.map(quoteIdentifier)].join()} FROM ${query} _rows LIMIT ${MOST_ROWS + 1}`;
  const [rows, ...vectors] = await hostVectors(planning, { sql, width: names.length + 1, counters: 1 });
  if (rows.values.length > MOST_ROWS) throw new Unsupported(`"${table}" has more than ${MOST_ROWS} rows to join`);
  const plan: Plan = { kind: 'values', slab: { columns: [], exists: null }, shape: [rows.values.length], columns: [] };
  const columns = vectors.map(
    (source, index): SourceColumn => ({
      name: names[index],
      variable: { kind: 'label', axis: 0, source, unique: false },
    }),
  );
  return sourceQuery(planning, { plan, density: 1, metadata: {} }, columns);
}
