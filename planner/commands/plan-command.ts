import type { Node } from 'libpg-query';
import { as, kindOf, type NodeKind, type NodeOf } from '../../sql/tree.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';
import { planCall } from './call.ts';
import type { Command } from './change/change-action.ts';
import { planInsert } from './change/insert.ts';
import { refuseMerge } from './change/merge.ts';
import { planTruncate } from './change/truncate.ts';
import { planDelete, planUpdate } from './change/update.ts';
import { planCopyFrom } from './copy-from/copy-from.ts';
import { planAlterArray } from './define/alter-array.ts';
import { planCreateArray } from './define/create-array.ts';
import { planCreateArrayAs } from './define/create-array-as.ts';
import { planRename } from './define/rename.ts';
import { planCreateIndex, planDropIndex } from './define/value-index.ts';
import { planVacuum } from './maintain/vacuum.ts';

type Planner<Fields> = (context: Context, fields: Fields, command: Command) => Promise<Action | null> | Action | null;

/** The host drops an array by itself, by any route. Only its files are left to see to. */
function sweepAfter(context: Context): null {
  context.afterTransaction(() => context.catalog.janitor.sweepSoon());
  return null;
}

const PLANNERS: { readonly [Kind in NodeKind]?: Planner<NodeOf<Kind>> } = {
  CreateStmt: planCreateArray,
  CreateTableAsStmt: planCreateArrayAs,
  InsertStmt: planInsert,
  UpdateStmt: planUpdate,
  DeleteStmt: planDelete,
  MergeStmt: refuseMerge,
  CopyStmt: planCopyFrom,
  TruncateStmt: planTruncate,
  AlterTableStmt: planAlterArray,
  RenameStmt: planRename,
  AlterObjectSchemaStmt: planRename,
  IndexStmt: planCreateIndex,
  DropStmt: (context, drop) =>
    drop.removeType === 'OBJECT_INDEX' ? planDropIndex(context, drop) : sweepAfter(context),
  DropOwnedStmt: sweepAfter,
  CallStmt: planCall,
  VacuumStmt: planVacuum,
};

/** Whether a statement is of a kind that can define or write an array. */
export function isCommand(tree: Node): boolean {
  return kindOf(tree) in PLANNERS && (as(tree, 'CopyStmt')?.is_from ?? kindOf(tree) !== 'CopyStmt');
}

/** Null where no array is the statement's target. */
export async function planCommand(context: Context, command: Command): Promise<Action | null> {
  const { tree } = command;
  const planner = PLANNERS[kindOf(tree)] as Planner<unknown> | undefined;
  return planner?.(context, Object.values(tree)[0], command) ?? null;
}
