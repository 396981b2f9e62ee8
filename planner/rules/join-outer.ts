import type { Node } from 'libpg-query';
import { allOf, expression } from '../../sql/template.ts';
import type { Rows } from '../bind/query.ts';
import { constant } from '../expressions/compiled.ts';
import { axesOf, type Grid, join, newVariable, variableOf, withColumn, withVariables } from '../grid.ts';
import { MOST_POSITIONS } from '../labels/evaluate.ts';
import { product } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { align, isBare } from './align.ts';
import { readsOnly } from './join-inner.ts';
import { matchLabels, type Pairs, type Side } from './match-labels.ts';
import { pushConditions, requireNoConditions } from './push-conditions.ts';

export interface OuterJoin {
  readonly grid: Grid;
  /** Each makes a term of its side null in the rows where that side has no match. */
  leftTerm(term: Node): Node;
  rightTerm(term: Node): Node;
  readsLabels(term: Node): boolean;
}

function manyMatches(): Unsupported {
  return new Unsupported('an outer join may match a row more than once; an inner join runs in the engine');
}

/** Adds a pair for each position of `kept` that has none. No position may have two. */
function keepAll(shape: readonly number[], kept: Side, other: Side): [Side, Side] {
  const lengths = kept.axes.map((axis) => shape[axis]);
  if (product(lengths) > MOST_POSITIONS) throw manyMatches();
  const pairAt = new Int32Array(product(lengths)).fill(-1);
  const lone: number[] = [];
  for (const pair of kept.positions[0].keys()) {
    const place = kept.positions.reduce((sum, list, index) => sum * lengths[index] + list[pair], 0);
    if (place < 0) lone.push(pair);
    else if (pairAt[place] >= 0) throw manyMatches();
    else pairAt[place] = pair;
  }
  const own = lengths.map((length, index) => {
    const stride = product(lengths.slice(index + 1));
    return Int32Array.from([...pairAt.map((_, place) => Math.floor(place / stride) % length), ...lone.map(() => -1)]);
  });
  const pairs = [...pairAt, ...lone];
  const theirs = other.positions.map((list) => Int32Array.from(pairs, (pair) => (pair < 0 ? -1 : list[pair])));
  return [
    { axes: kept.axes, positions: own },
    { axes: other.axes, positions: theirs },
  ];
}

function withPresence(grid: Grid): [Grid, Node] {
  const [marked, column] = withColumn(grid, constant('bool', 1));
  const { name, term } = newVariable();
  return [withVariables(marked, [[name, { kind: 'cell', column, type: 'bool' }]]), term];
}

function requireCovered(grid: Grid, sides: readonly Side[]): void {
  const covered = sides.flatMap(({ axes }) => axes);
  if (grid.plan.shape.some((length, axis) => length !== 1 && !covered.includes(axis))) throw manyMatches();
}

/** A LEFT or FULL JOIN in which each row has one match at most. */
export async function joinOuter(
  planning: Planning,
  left: Rows,
  unfiltered: Rows,
  conditions: readonly Node[],
  full: boolean,
): Promise<OuterJoin> {
  const own = full ? [] : conditions.filter((term) => readsOnly([unfiltered.grid], term));
  const right = await pushConditions(planning, unfiltered, own);
  for (const side of [left, right]) requireNoConditions(side, 'an outer join');
  const others = conditions.filter((term) => !own.includes(term));
  const { pairs: matched, rest } = await matchLabels(planning, left.grid, right.grid, others);
  if ((full && rest.length > 0) || planning.functions.changesRows(rest)) {
    throw new Unsupported('an outer join has conditions beyond its dimensions');
  }
  const pairs = matched.map((pair): Pairs => {
    const [first, second] = keepAll(left.grid.plan.shape, pair.left, pair.right);
    if (!full) return { left: first, right: second };
    const [last, before] = keepAll(right.grid.plan.shape, second, first);
    return { left: before, right: last };
  });
  requireCovered(
    right.grid,
    pairs.map((pair) => pair.right),
  );
  if (full)
    requireCovered(
      left.grid,
      pairs.map((pair) => pair.left),
    );
  const [markedLeft, inLeft] = full ? withPresence(left.grid) : [left.grid];
  const [markedRight, inRight] = withPresence(right.grid);
  const grid = join(...align(markedLeft, markedRight, pairs), full ? 'either' : 'left');
  // The join itself makes a missing side's cells null, and so it does the labels of a lone ordinary table.
  const bareTable = isBare(right.grid.plan) && pairs.length === 1 && !full;
  const nulled = (term: Node, present: readonly Node[], labelsToo: boolean): Node => {
    const kind = variableOf(grid, term)?.kind;
    if (present.length === 1 && (kind === 'cell' || (kind === 'label' && labelsToo))) return term;
    return expression`CASE WHEN ${allOf(present) as Node} THEN ${term} END`;
  };
  return {
    grid,
    leftTerm: (term) => (inLeft ? nulled(term, [inLeft], false) : term),
    rightTerm: (term) => nulled(term, [expression`${inRight} IS TRUE`, ...rest], bareTable),
    readsLabels: (term) => axesOf(grid, term) !== null && rest.length === 0,
  };
}
