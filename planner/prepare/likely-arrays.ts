import { findAll } from '../../sql/tree.ts';

// Names that were arrays when last looked up, in any session. A wrong guess costs time and nothing else.

const MOST_NAMES = 10_000;
const names = new Set<string>();

export function noteName(name: string, isArray: boolean): void {
  if (names.size >= MOST_NAMES) names.clear();
  if (isArray) names.add(name);
  else names.delete(name);
}

export function likelyReadsArrays(tree: unknown): boolean {
  return findAll(tree, 'RangeVar').some(({ relname = '' }) => names.has(relname));
}
