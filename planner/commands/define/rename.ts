import type { RangeVar } from 'libpg-query';
import { print } from '../../../sql/print.ts';
import type { Action } from '../../action.ts';
import type { Context } from '../../context.ts';
import type { Command } from '../change/change-action.ts';
import { namesArray } from '../relation-name.ts';
import { runPlanned } from './host-definition.ts';

/** RENAME and SET SCHEMA are the host's alone: the catalog knows an array and its columns by number. */
export async function planRename(
  context: Context,
  { relation }: { relation?: RangeVar },
  { tree, text }: Command,
): Promise<Action | null> {
  if (!(await namesArray(context, relation))) return null;
  return { kind: 'command', run: async () => ({ tag: await runPlanned(context.backend, text ?? print(tree)) }) };
}
