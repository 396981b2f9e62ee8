import type { Node } from 'libpg-query';
import type { Statement } from '../sql/parse.ts';
import { spliceQuery } from '../sql/splice-query.ts';
import { stringLiteral } from '../sql/template.ts';
import { as } from '../sql/tree.ts';
import type { Context } from './context.ts';
import { unboundPlanning } from './plan-query.ts';
import { Planning } from './planning.ts';
import { Functions } from './prepare/functions.ts';
import { normaliseCalls } from './prepare/normalise-calls.ts';
import { callNames, prepare } from './prepare/prepare.ts';
import { describeTree, standInTree } from './prepare/stand-in.ts';

/** The query of a CREATE VIEW, CREATE MATERIALIZED VIEW or CREATE TABLE AS. */
export function definingQuery(tree: Node): Node | undefined {
  return (as(tree, 'ViewStmt') ?? as(tree, 'CreateTableAsStmt'))?.query;
}

/** The statement with its array functions replaced, for the host to describe or to store. Null where it has none. */
export async function withStandIns(
  context: Context,
  { tree, text, source }: Statement,
  types: readonly number[],
): Promise<string | null> {
  if ('CopyStmt' in tree || callNames(normaliseCalls(tree, new Functions())).length === 0) return null;
  const declared = as(tree, 'PrepareStmt')?.argtypes?.map((type) => as(type, 'TypeName'));
  const typed = (number: number): Node => {
    const typeName = declared?.[number - 1];
    return typeName ? { TypeCast: { arg: stringLiteral(null), typeName } } : stringLiteral(null);
  };
  const planning = declared ? new Planning(context, source, typed) : await unboundPlanning(context, source, types);
  const query = definingQuery(tree);
  const prepared = await prepare(planning, query ?? tree);
  if (!prepared || !planning.hasCalls) return null;
  const { sql } = await describeTree(planning, await standInTree(planning, prepared), types);
  return query ? spliceQuery(text)(sql) : sql;
}
