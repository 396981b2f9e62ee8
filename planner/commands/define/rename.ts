import type { Node, RangeVar } from 'libpg-query';
import { print } from '../../../sql/print.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import { namesArray } from '../relation-name.ts';
import { runPlanned } from './host-definition.ts';

/** RENAME and SET SCHEMA are the host's alone: the catalog knows an array and its columns by number. */
export async function planRename(context: Context, tree: Node, relation: RangeVar | undefined): Promise<Action | null> {
  if (!(await namesArray(context, relation))) return null;
  return { kind: 'command', run: async () => ({ tag: await runPlanned(context.backend, print(tree)) }) };
}
