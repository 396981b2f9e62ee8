import { cellsOf } from '../../codecs/column.ts';
import type { RowRequest, SortKey } from '../../engine/row-request.ts';
import type { Query, SortTerm } from '../bind/query.ts';
import { compileValue } from '../expressions/compile.ts';
import { rowCount } from '../expressions/constant.ts';
import { ranked } from '../expressions/tabulate.ts';
import { axesOf, axisNumbers, type Grid } from '../grid.ts';
import { arrange, take } from '../grid-operators.ts';
import { countOf, orderOf, rank } from '../labels/rank.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';

const MOST_TOP_ROWS = 100_000;
/** Up to here rows come in the order of their positions even unasked, which reads better and costs little. */
const MOST_TIDY_CELLS = 4_000_000;

export interface Ordered extends Pick<RowRequest, 'order' | 'offset' | 'limit'> {
  readonly grid: Grid;
}

/** Sorts the labels of each axis and nests the axes as the keys ask, so that no row is sorted. */
async function orderAxes(planning: Planning, input: Grid, sort: readonly SortTerm[]): Promise<Grid | undefined> {
  let grid = input;
  const done: number[] = axisNumbers(grid.plan).filter((axis) => grid.plan.shape[axis] <= 1);
  const decides = ({ term }: SortTerm): boolean => !axesOf(grid, term)?.every((axis) => done.includes(axis));
  for (let keys = sort.filter(decides); keys.length > 0; keys = keys.filter(decides)) {
    // Once every axis is settled there are no ties left for a key on cells to break.
    if (done.length === grid.plan.shape.length) break;
    const axes = axesOf(grid, keys[0].term);
    if (axes?.length !== 1) return undefined;
    const others = keys.findIndex(({ term }) => axesOf(grid, term)?.join() !== axes.join());
    const { ranks } = await rank(planning, grid, others < 0 ? keys : keys.slice(0, others));
    if (others >= 0 && countOf(ranks) < ranks.length) return undefined;
    grid = take(grid, axes[0], orderOf(ranks));
    done.push(axes[0]);
  }
  const outer = done.filter((axis) => grid.plan.shape[axis] > 1);
  const inOrder = [...outer, ...axisNumbers(grid.plan).filter((axis) => !done.includes(axis))];
  // Axes of one position stay where they are.
  return arrange(
    grid,
    axisNumbers(grid.plan).map((axis) => (grid.plan.shape[axis] <= 1 ? axis : (inOrder.shift() as number))),
  );
}

/** ORDER BY and LIMIT of a flat query, as a request for rows. */
export async function pushOrder(planning: Planning, { grid, sort, limit: clause }: Query): Promise<Ordered> {
  if (clause.limitOption === 'LIMIT_OPTION_WITH_TIES' || sort.some(({ using }) => using)) {
    throw new Unsupported('the engine has no WITH TIES or ORDER BY … USING');
  }
  const [limit, offset] = [
    await rowCount(planning, clause.limitCount),
    (await rowCount(planning, clause.limitOffset)) ?? 0,
  ];
  if (Math.min(limit ?? 0, offset) < 0) throw new Unsupported('LIMIT or OFFSET is negative');
  if (sort.length === 0)
    return { grid, limit, offset, order: cellsOf(grid.plan.shape) <= MOST_TIDY_CELLS ? 'positions' : 'any' };
  const ordered = await attempt(() => orderAxes(planning, grid, sort));
  if (ordered && !(ordered instanceof Unsupported)) return { grid: ordered, limit, offset, order: 'positions' };
  if (limit === null || limit + offset > MOST_TOP_ROWS) {
    throw new Unsupported(`the sort is not by dimensions, and has no LIMIT of ${MOST_TOP_ROWS} or less`);
  }
  const order: SortKey[] = [];
  for (const { term, descending = false, nullsFirst = false } of sort) {
    const { expression } = await ranked(planning, await compileValue(planning, grid, term));
    order.push({ expression, descending, nullsFirst });
  }
  return { grid, limit, offset, order };
}
