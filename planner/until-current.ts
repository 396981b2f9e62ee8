import { DatabaseError } from '../codecs/database-error.ts';

const MOST_TRIES = 100;

/** Plans again for as long as a commit comes between two of the planner's reads. */
export async function untilCurrent<Planned extends { readonly isCurrent?: () => Promise<boolean> }>(
  plan: () => Promise<Planned>,
): Promise<Planned> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const planned = await plan();
    if ((await planned.isCurrent?.()) !== false) return planned;
  }
  throw new DatabaseError('40001', 'the arrays kept changing while the statement was planned', {
    hint: 'Run it in a REPEATABLE READ transaction.',
  });
}
