import type { Node, RangeVar, ReturningClause, WithClause } from 'libpg-query';
import { lazy } from '../../../codecs/lazy.ts';
import { as, findAll, kindOf, namesOf, transform } from '../../../sql/tree.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { standInSql } from '../../plan-query.ts';
import type { Parameter } from '../../prepare/inline-parameters.ts';
import { ArrayWrite } from '../array-write.ts';
import { nameOf, namesArray } from '../relation-name.ts';

/** What INSERT, UPDATE and DELETE share. */
export interface Change {
  readonly relation?: RangeVar;
  readonly withClause?: WithClause;
  readonly returningClause?: ReturningClause;
}

/** A statement with its parameters inside. It has `text` where that says the same. */
export interface Command {
  readonly tree: Node;
  readonly text?: string;
  /** As a `Statement` has them. The parameters are still to be put into these. */
  readonly laterRows?: readonly Buffer[];
  readonly parameters?: readonly Parameter[];
}

/**
 * Null where the target is no array. `run` is given `check`, which has the host check the statement as it would for a
 * table, without running it: names, casts and privileges. It must call that, or make those checks itself.
 */
export async function changeAction(
  context: Context,
  { tree, text }: Command,
  change: Change,
  run: (write: ArrayWrite, check: () => Promise<unknown>) => Promise<CommandResult>,
): Promise<Action | null> {
  if (!(await namesArray(context, change.relation))) return null;
  const { backend } = context;
  const standIn = lazy(async () => {
    if (text && findAll(tree, 'RangeFunction').length === 0) return text;
    // The printer knows no ONLY, which means nothing to an array.
    const relation = { ...change.relation, inh: true };
    return standInSql(context, { [kindOf(tree)]: { ...Object.values(tree)[0], relation } } as Node);
  });
  const fields = change.returningClause && (await backend.describe(await standIn(), [])).fields;
  return {
    kind: 'command',
    fields: fields ?? undefined,
    async run() {
      const write = await ArrayWrite.begin(
        context,
        nameOf(change.relation),
        kindOf(tree).replace('Stmt', '').toUpperCase(),
      );
      const check = lazy(async () => backend.query(`EXPLAIN (COSTS OFF) ${await standIn()}`));
      return run(write, check);
    },
  };
}

export function aliasOf({ relation }: Change): string {
  return relation?.alias?.aliasname ?? relation?.relname ?? '';
}

/** For expressions that will see the target as a subquery, which `schema.table.column` cannot name. */
export function withoutSchema<Tree>(tree: Tree, { target }: ArrayWrite): Tree {
  return transform(tree, (node) => {
    const fields = as(node, 'ColumnRef')?.fields ?? [];
    const [, table, schema] = namesOf(fields).reverse();
    return table === target.name && schema === target.schema ? { ColumnRef: { fields: fields.slice(-2) } } : undefined;
  });
}

/** The WITH queries for a later query of the same statement, where one that writes must not run again. */
export function repeatableWith({ withClause }: Change): WithClause | undefined {
  const reads = (cte: Node): boolean => kindOf(as(cte, 'CommonTableExpr')?.ctequery as Node) === 'SelectStmt';
  return withClause?.ctes?.every(reads) ? withClause : undefined;
}
