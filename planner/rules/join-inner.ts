import type { Node } from 'libpg-query';
import { walk } from '../../sql/tree.ts';
import type { Rows } from '../bind/query.ts';
import { estimatedRows, type Grid, join, variableName, variablesIn, withVariables } from '../grid.ts';
import { product } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { align, isBare } from './align.ts';
import { matchLabels } from './match-labels.ts';
import { pushConditions } from './push-conditions.ts';

/** How far a join may outgrow its larger side before the host's hash join is the better way to test cells. */
const MOST_GROWTH = 1000;

export function readsOnly(grids: readonly Grid[], term: Node): boolean {
  let known = true;
  walk(term, (node) => {
    const name = variableName(node);
    if (name && !grids.some(({ variables }) => variables.has(name))) known = false;
  });
  return known;
}

async function joinTwo(planning: Planning, left: Rows, right: Rows, conditions: readonly Node[]): Promise<Rows> {
  const { pairs, rest } = await matchLabels(planning, left.grid, right.grid, conditions);
  const [first, second] = align(left.grid, right.grid, pairs);
  const larger = Math.max(product(left.grid.plan.shape), product(right.grid.plan.shape), 1000);
  if (rest.length > 0 && product(first.plan.shape) > larger * MOST_GROWTH) {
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
  let waiting = conditions.filter((term) => !planning.functions.changesRows(term));
  const claim = (grids: readonly Grid[]): Node[] => {
    const claimed = waiting.filter((term) => readsOnly(grids, term));
    waiting = waiting.filter((term) => !claimed.includes(term));
    return claimed;
  };
  const weight = ({ grid }: Rows): number => (isBare(grid.plan) ? -1 : estimatedRows(grid));
  const remaining: Rows[] = [];
  for (const part of parts.toSorted((a, b) => weight(b) - weight(a))) {
    remaining.push(await pushConditions(planning, part, claim([part.grid])));
  }
  let joined = remaining.shift() as Rows;
  while (remaining.length > 0) {
    const { grid } = joined;
    const linked = remaining.findIndex((part) =>
      waiting.some((term) => readsOnly([grid, part.grid], term) && variablesIn(part.grid, term).size > 0),
    );
    const [next] = remaining.splice(Math.max(linked, 0), 1);
    joined = await joinTwo(planning, joined, next, claim([grid, next.grid]));
  }
  return pushConditions(
    planning,
    joined,
    conditions.filter((term) => planning.functions.changesRows(term)),
  );
}
