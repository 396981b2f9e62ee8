import type { Node } from 'libpg-query';
import type { Statement } from '../../sql/parse.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';

/** Whether a statement is of a kind that can define or write an array. */
export function isCommand(_tree: Node): boolean {
  return false;
}

/** What the host can parse and describe in a command's place. Null where the statement is no command. */
export async function commandStandIn(_context: Context, _statement: Statement): Promise<string | null> {
  return null;
}

/** Null where no array is the statement's target. */
export async function planCommand(_context: Context, _statement: Statement): Promise<Action | null> {
  return null;
}
