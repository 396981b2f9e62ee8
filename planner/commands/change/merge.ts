import type { MergeStmt } from 'libpg-query';
import type { Context } from '../../context.ts';
import { refusal } from '../refusal.ts';
import { namesArray } from '../relation-name.ts';

/** The host would refuse it too, but in the name of the array's child. */
export async function refuseMerge(context: Context, { relation }: MergeStmt): Promise<null> {
  if (!(await namesArray(context, relation))) return null;
  throw refusal(
    `MERGE, and "${relation?.relname}" is one`,
    'Use INSERT ... ON CONFLICT, UPDATE ... FROM or DELETE ... USING.',
  );
}
