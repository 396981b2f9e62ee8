import type { Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Rows } from '../bind/query.ts';
import { estimatedRows, type Grid, variablesIn, withVariables } from '../grid.ts';
import { join } from '../grid-operators.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { align, isBare } from './align.ts';
import { matchLabels } from './match-labels.ts';
import { pushConditions } from './push-conditions.ts';

/** How far a join may outgrow its larger side before the host's hash join is the better way to test cells. */
const MOST_GROWTH = 1000;

/** Whether a term reads none of these grids. */
export function avoids(grids: readonly Grid[], term: Node): boolean {
  return grids.every((grid) => variablesIn(grid, term).size === 0);
}

async function joinTwo(planning: Planning, left: Rows, right: Rows, conditions: readonly Node[]): Promise<Rows> {
  const { pairs, rest } = await matchLabels(planning, left.grid, right.grid, conditions);
  const [first, second] = align(left.grid, right.grid, pairs);
  const larger = Math.max(cellsOf(left.grid.plan.shape), cellsOf(right.grid.plan.shape), 1000);
  if (rest.length > 0 && cellsOf(first.plan.shape) > larger * MOST_GROWTH) {
    throw new Unsupported('a join compares cells across whole arrays; join on the dimensions too');
  }
  const grid = isBare(second.plan) ? withVariables(first, second.variables) : join(first, second, 'both');
  return pushConditions(planning, { grid, where: [...left.where, ...right.where] }, rest);
}

/** Joins grids by aligning their labels, the largest first, and applies each condition as early as it can be. */
export async function joinInner(
  planning: Planning,
  { parts, conditions }: { readonly parts: readonly Rows[]; readonly conditions: readonly Node[] },
): Promise<Rows> {
  const weight = ({ grid }: Rows): number => (isBare(grid.plan) ? -1 : estimatedRows(grid));
  const remaining = parts.toSorted((a, b) => weight(b) - weight(a));
  let waiting = conditions;
  /** Takes the conditions that need none of `others`. A volatile one waits for the whole join. */
  const claim = (others: readonly Rows[]): Node[] => {
    const grids = others.map(({ grid }) => grid);
    const isReady = (term: Node): boolean => avoids(grids, term) && !planning.functions.changesRows(term);
    const claimed = waiting.filter(isReady);
    waiting = waiting.filter((term) => !claimed.includes(term));
    return claimed;
  };
  for (const [index, part] of remaining.entries()) {
    remaining[index] = await pushConditions(planning, part, claim(remaining.toSpliced(index, 1)));
  }
  let joined = remaining.shift() as Rows;
  while (remaining.length > 0) {
    const linked = remaining.findIndex(({ grid }) =>
      waiting.some((term) => !avoids([grid], term) && !avoids([joined.grid], term)),
    );
    const [next] = remaining.splice(Math.max(linked, 0), 1);
    joined = await joinTwo(planning, joined, next, claim(remaining));
  }
  return pushConditions(planning, joined, waiting);
}
