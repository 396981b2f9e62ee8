import type { ExecuteStmt, Node } from 'libpg-query';
import { parseStatements } from '../sql/parse.ts';
import { print } from '../sql/print.ts';
import { cast, select, stringLiteral, target } from '../sql/template.ts';
import { as } from '../sql/tree.ts';
import type { Context } from './context.ts';
import { Functions } from './prepare/functions.ts';
import { withParameters } from './prepare/inline-parameters.ts';
import { restoreCalls } from './prepare/normalise-calls.ts';

const PREPARED = `SELECT statement, from_sql,
    (SELECT json_agg(pg_catalog.format_type(type, -1) ORDER BY place) FROM unnest(parameter_types) WITH ORDINALITY p(type, place))
  FROM pg_catalog.pg_prepared_statements WHERE name = $1`;

export interface Executed {
  /** The prepared statement with its arguments in place. */
  readonly tree: Node;
  /** Where volatile arguments have been evaluated, the EXECUTE to run instead of the user's. */
  readonly instead?: Node;
}

/** What an EXECUTE runs. Undefined where the host has an error to raise about it. */
export async function executedBy(
  { backend }: Context,
  { name, params = [] }: ExecuteStmt,
): Promise<Executed | undefined> {
  const [found] = (await backend.query(PREPARED, { parameters: [name ?? ''], prepare: true })).rows;
  if (!found) return undefined;
  const trees = parseStatements(found[0] ?? '').map(({ tree }) => restoreCalls(tree));
  const query =
    found[1] === 't'
      ? trees.map((tree) => as(tree, 'PrepareStmt')).findLast((prepare) => prepare?.name === name)?.query
      : trees[0];
  const types = JSON.parse(found[2] ?? '[]') as string[];
  if (!query || types.length !== params.length) return undefined;
  const values = params.map((value, index) => cast(value, types[index]));
  const functions = new Functions();
  await functions.load(backend, values);
  if (!functions.isVolatile(values)) return { tree: withParameters(query, values) };
  const { rows } = await backend.query(print(select({ targetList: values.map((value) => target(value)) })));
  const fixed = rows[0].map((text, index) => cast(stringLiteral(text), types[index]));
  return { tree: withParameters(query, fixed), instead: { ExecuteStmt: { name, params: fixed } } };
}
