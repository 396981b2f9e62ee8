import type { Node, RangeVar, ReturningClause, WithClause } from 'libpg-query';
import { as, findAll, kindOf } from '../../../sql/tree.ts';
import type { Action, CommandResult } from '../../action.ts';
import type { Context } from '../../context.ts';
import { standInSql } from '../../plan-query.ts';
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
}

/** Null where the target is no array. */
export async function changeAction(
  context: Context,
  { tree, text }: Command,
  change: Change,
  run: (write: ArrayWrite) => Promise<CommandResult>,
): Promise<Action | null> {
  if (!(await namesArray(context, change.relation))) return null;
  const { backend } = context;
  const standIn = text && findAll(tree, 'RangeFunction').length === 0 ? text : await standInSql(context, tree);
  const fields = change.returningClause ? ((await backend.describe(standIn, [])).fields ?? undefined) : undefined;
  return {
    kind: 'command',
    fields,
    async run() {
      // Without running it, the host checks the statement as it would for a table: names, casts and privileges.
      const [, write] = await Promise.all([
        backend.query(`EXPLAIN (COSTS OFF) ${standIn}`),
        ArrayWrite.begin(context, nameOf(change.relation), kindOf(tree).replace('Stmt', '').toUpperCase()),
      ]);
      return run(write);
    },
  };
}

export function aliasOf({ relation }: Change): string {
  return relation?.alias?.aliasname ?? relation?.relname ?? '';
}

/** The WITH queries for a later query of the same statement, where one that writes must not run again. */
export function repeatableWith({ withClause }: Change): WithClause | undefined {
  const reads = (cte: Node): boolean => kindOf(as(cte, 'CommonTableExpr')?.ctequery as Node) === 'SelectStmt';
  return withClause?.ctes?.every(reads) ? withClause : undefined;
}
