import type { Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { walk } from '../../sql/tree.ts';

// Planning takes time by the square of a tree's depth or worse, on the thread that serves every session.
const DEEPEST = 300;
const LARGEST_TERM = 5000;

/** Each query of a WITH list may use the one before, and so counts as a level. */
function isDeeperThan(levels: number, tree: unknown): boolean {
  if (typeof tree !== 'object' || tree === null) return false;
  const fields = tree as Record<string, unknown>;
  for (const key in fields) {
    const below = key === 'ctes' ? (fields.ctes as Node[] | undefined)?.length : Number(key >= 'A' && key < 'a');
    if (levels < (below ?? 0) || isDeeperThan(levels - (below ?? 0), fields[key])) return true;
  }
  return false;
}

export function refuseDeepNesting(tree: Node): void {
  if (!isDeeperThan(DEEPEST, tree)) return;
  throw new DatabaseError('54001', `a statement that reads an array can be nested at most ${DEEPEST} levels deep`, {
    hint: 'Each operator of a chain such as a + b + c is a level: group them with parentheses, or store a part first.',
  });
}

/** Whether a subquery's column is too large to put in its name's place. Used twice at each level, it would keep doubling. */
export function isTooLargeToRepeat(term: Node): boolean {
  let nodes = 0;
  walk(term, () => nodes++ < LARGEST_TERM);
  return nodes > LARGEST_TERM || (nodes > DEEPEST && isDeeperThan(DEEPEST, term));
}
