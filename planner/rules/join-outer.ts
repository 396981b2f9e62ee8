import type { Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../../engine/expression.ts';
import { allOf, expression } from '../../sql/template.ts';
import type { Rows } from '../bind/query.ts';
import { compare, constant, logical, lookup } from '../expressions/compiled.ts';
import { axesOf, axisNumbers, type Grid, newVariable, variableOf, withVariables } from '../grid.ts';
import { arrangePlan, columnExpression, filter, join, joinPlans, take, withColumn } from '../grid-operators.ts';
import { MOST_POSITIONS } from '../labels/evaluate.ts';
import { columnOf, sequence } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { aggregatePlan } from './aggregate-plan.ts';
import { align, isBare } from './align.ts';
import { avoids } from './join-inner.ts';
import { matchLabels, type Pairs, type Side } from './match-labels.ts';
import { compileCondition, pushConditions, requireNoConditions } from './push-conditions.ts';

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
  if (cellsOf(lengths) > MOST_POSITIONS) throw manyMatches();
  const pairAt = new Int32Array(cellsOf(lengths)).fill(-1);
  const lone: number[] = [];
  for (const pair of kept.positions[0].keys()) {
    const place = kept.positions.reduce((sum, list, index) => sum * lengths[index] + list[pair], 0);
    if (place < 0) lone.push(pair);
    else if (pairAt[place] >= 0) throw manyMatches();
    else pairAt[place] = pair;
  }
  const own = lengths.map((length, index) => {
    const stride = cellsOf(lengths.slice(index + 1));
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

/** The axes along which one row of the other side can match many times. */
function uncovered(grid: Grid, sides: readonly Side[]): number[] {
  const covered = sides.flatMap(({ axes }) => axes);
  return axisNumbers(grid.plan).filter((axis) => grid.plan.shape[axis] !== 1 && !covered.includes(axis));
}

/**
 * The left side has been repeated along the axes from `firstOwn` on, which the right alone has. This keeps the cells
 * that match, and the first repeat of each left cell that has no match at all.
 */
function withoutRepeats(grid: Grid, firstOwn: number, matched: Expression): Grid {
  const { plan } = grid;
  const [shared, own] = [axisNumbers(plan).slice(0, firstOwn), axisNumbers(plan).slice(firstOwn)];
  const groups = shared.map((axis) => ({ kind: 'axis', axis }) as const);
  const counts = aggregatePlan(plan, groups, plan.shape.slice(0, firstOwn), [
    { name: 'count', operands: [], filter: matched },
  ]);
  const both = joinPlans(plan, arrangePlan(counts, [...shared, ...own.map(() => null)], plan.shape), 'both');
  const first = own.map((axis) =>
    lookup(
      [axis],
      columnOf(
        'bool',
        sequence(plan.shape[axis]).map((at) => Number(at === 0)),
      ),
    ),
  );
  const none = compare('=', columnExpression(both, plan.columns.length), constant('int8', 0));
  return filter({ ...grid, plan: both }, logical('or', [matched, logical('and', [...first, none])]), 1);
}

/** A LEFT or FULL JOIN in which each label has one match at most. */
export async function joinOuter(
  planning: Planning,
  left: Rows,
  unfiltered: Rows,
  conditions: readonly Node[],
  full: boolean,
): Promise<OuterJoin> {
  const own = full ? [] : conditions.filter((term) => avoids([left.grid], term));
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
  const repeats = uncovered(
    right.grid,
    pairs.map((pair) => pair.right),
  );
  if (
    full &&
    repeats.length +
      uncovered(
        left.grid,
        pairs.map((pair) => pair.left),
      ).length >
      0
  )
    throw manyMatches();
  const [markedLeft, inLeft] = full ? withPresence(left.grid) : [left.grid];
  const [markedRight, inRight] = withPresence(right.grid);
  // An axis without positions would leave no room for the rows that have no match.
  const padded = repeats.reduce(
    (grid, axis) => (grid.plan.shape[axis] === 0 ? take(grid, axis, Int32Array.of(-1)) : grid),
    markedRight,
  );
  const matchConditions = [expression`${inRight} IS TRUE`, ...rest];
  let grid = join(...align(markedLeft, padded, pairs), full ? 'either' : 'left');
  if (repeats.length > 0) {
    const leftAxes =
      left.grid.plan.shape.length - pairs.reduce((merged, pair) => merged + pair.left.axes.length - 1, 0);
    grid = withoutRepeats(grid, leftAxes, await compileCondition(planning, grid, allOf(matchConditions) as Node));
  }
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
    rightTerm: (term) => nulled(term, matchConditions, bareTable),
    readsLabels: (term) => axesOf(grid, term) !== null,
  };
}
