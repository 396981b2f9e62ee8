import type { Node } from 'libpg-query';
import type { Statement } from '../sql/parse.ts';
import { print, UnprintableError } from '../sql/print.ts';
import { spliceQuery } from '../sql/splice-query.ts';
import { as, kindOf, type NodeKind, walk } from '../sql/tree.ts';
import type { Action } from './action.ts';
import { isCommand, planCommand } from './commands/plan-command.ts';
import type { Context } from './context.ts';
import { planCopyTo } from './copy-to/plan-copy-to.ts';
import { planExplain } from './explain/plan-explain.ts';
import { planCopy } from './plan-copy.ts';
import { definingQuery, withStandIns } from './plan-definition.ts';
import { executedBy } from './plan-execute.ts';
import { fieldsOf, hostAction, planSelect } from './plan-select.ts';
import { Planning, type Written } from './planning.ts';
import { inlineParameters, type Parameter } from './prepare/inline-parameters.ts';
import { prepare } from './prepare/prepare.ts';
import { looksLikeArrayCall } from './prepare/stray-calls.ts';
import { rewrite } from './split/rewrite.ts';

export type { Parameter };

const QUERIES: readonly NodeKind[] = [
  'SelectStmt',
  'InsertStmt',
  'UpdateStmt',
  'DeleteStmt',
  'MergeStmt',
  'DeclareCursorStmt',
  'ExplainStmt',
  'CreateTableAsStmt',
  'ViewStmt',
  'PrepareStmt',
];

/** False only where the statement surely passes through, whatever the catalog holds. */
export function mayTouchArrays({ tree }: Statement): boolean {
  if (isCommand(tree) || 'CopyStmt' in tree || 'ExecuteStmt' in tree) return true;
  let reads = false;
  if (QUERIES.includes(kindOf(tree))) {
    walk(tree, (node) => {
      reads ||= 'RangeVar' in node || 'RangeFunction' in node || 'ExecuteStmt' in node || looksLikeArrayCall(node);
      return !reads;
    });
  }
  return reads;
}

/** The SQL that the host parses and describes in the statement's place: its own text, wherever the host can. */
export async function standIn(context: Context, statement: Statement, types: readonly number[]): Promise<string> {
  if (statement.laterRows) return statement.text;
  return (await withStandIns(context, statement, types)) ?? statement.text;
}

/** A statement that only stores its query: the host gets the stand-ins, and the planner expands them at each use. */
function storesQuery(tree: Node): boolean {
  const table = as(tree, 'CreateTableAsStmt');
  return (
    'ViewStmt' in tree || 'PrepareStmt' in tree || table?.objtype === 'OBJECT_MATVIEW' || table?.into?.skipData === true
  );
}

async function planReads(planning: Planning, tree: Node, written?: Written): Promise<Action | null> {
  if ('ExplainStmt' in tree) return planExplain(planning, tree.ExplainStmt, written);
  if ('CopyStmt' in tree)
    return tree.CopyStmt.is_from || !written ? null : planCopy(planning, tree.CopyStmt, written.text);
  const query = definingQuery(tree);
  const prepared = QUERIES.includes(kindOf(tree)) && (await prepare(planning, query ?? tree, written));
  if (!prepared) return null;
  if (!query || !written) return planSelect(planning, prepared, written);
  await fieldsOf(planning, prepared, written);
  return hostAction(planning, await rewrite(planning, prepared), undefined, spliceQuery(written.text));
}

async function planTree(context: Context, source: string, tree: Node, written?: Written): Promise<Action | null> {
  const planning = new Planning(context, source);
  try {
    return await planReads(planning, tree, written);
  } catch (error) {
    // The host can still read an array by itself, through its child.
    if (error instanceof UnprintableError && !planning.hasCalls) return null;
    throw error;
  }
}

async function planExecute(context: Context, tree: Node): Promise<Action | null> {
  const executed = await executedBy(context, as(tree, 'ExecuteStmt') ?? {});
  if (!executed) return null;
  const action = (await planCommand(context, executed)) ?? (await planTree(context, '', executed.tree));
  return action ?? (executed.instead ? { kind: 'host', sql: print(executed.instead) } : null);
}

/** Called for each Bind, and for each statement of a simple Query just before it runs. */
export async function planStatement(
  context: Context,
  statement: Statement,
  parameters: readonly Parameter[],
): Promise<Action> {
  const tree = await inlineParameters(context.backend, statement.tree, parameters);
  const parameterTypes = parameters.map(({ typeOid }) => typeOid);
  const { laterRows } = statement;
  const command =
    isCommand(tree) &&
    (await planCommand(context, parameters.length > 0 ? { tree, laterRows, parameters } : statement));
  if (command) return command;
  if (laterRows) return { kind: 'pass' };
  const copy = as(tree, 'CopyStmt');
  const exported = copy && planCopyTo(context, statement, copy, (streamed) => planStatement(context, streamed, []));
  if (exported) return exported;
  if (storesQuery(tree)) {
    const sql = await withStandIns(context, { ...statement, tree }, []);
    return sql === null ? { kind: 'pass' } : { kind: 'host', sql };
  }
  const written = { text: statement.text, parameterTypes };
  const action = await ('ExecuteStmt' in tree
    ? planExecute(context, tree)
    : planTree(context, statement.source, tree, written));
  return action ?? { kind: 'pass' };
}
