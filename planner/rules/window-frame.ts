import type { FuncCall, Node, WindowDef } from 'libpg-query';
import type { Extent } from '../../engine/plan.ts';
import { as } from '../../sql/tree.ts';
import { sortTerm } from '../bind/clauses.ts';
import { rowCount } from '../expressions/constant.ts';
import { axesOf, type Grid, variableOf } from '../grid.ts';
import { take } from '../grid-operators.ts';
import { countOf, orderOf, rank } from '../labels/rank.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';

/** The bits of `WindowDef.frameOptions`, from PostgreSQL's parsenodes.h. */
const FRAME = {
  range: 0x2,
  startUnbounded: 0x20,
  endUnbounded: 0x100,
  startPreceding: 0x800,
  endPreceding: 0x1000,
  startFollowing: 0x2000,
  endFollowing: 0x4000,
  excludes: 0x38000,
  rows: 0x4,
};
export const ROW_NUMBERS = new Set(['row_number', 'rank', 'dense_rank']);

export async function windowOffset(planning: Planning, term: Node): Promise<number> {
  const count = await rowCount(planning, term);
  if (count === null) throw new Unsupported('a window has a null offset');
  return count;
}

/** With one row for each value of the order, RANGE and GROUPS frames have no peers to add. */
export async function frameOf(
  planning: Planning,
  { frameOptions = 0, startOffset, endOffset }: WindowDef,
): Promise<Extent> {
  if (frameOptions & FRAME.excludes || (frameOptions & FRAME.range && (startOffset || endOffset))) {
    throw new Unsupported('a window frame has EXCLUDE or a RANGE offset; ROWS frames and window_agg run in the engine');
  }
  const bound = async (offset: Node | undefined, preceding: number): Promise<number> => {
    const rows = offset ? await windowOffset(planning, offset) : 0;
    if (rows < 0) throw new Unsupported('a window has a negative offset');
    return frameOptions & preceding ? 0 - rows : rows;
  };
  const from = frameOptions & FRAME.startUnbounded ? -Infinity : await bound(startOffset, FRAME.startPreceding);
  const to = frameOptions & FRAME.endUnbounded ? Infinity : await bound(endOffset, FRAME.endPreceding);
  if (from > to) throw new Unsupported('a window frame is empty');
  return { from, to };
}

/** Finds the one axis that a window runs along, and puts it in the window's order or in the reverse of it. */
export async function alongAxis(
  planning: Planning,
  grid: Grid,
  window: WindowDef,
): Promise<{ grid: Grid; axis: number; reversed: boolean }> {
  const partition = window.partitionClause ?? [];
  const whole = partition
    .map((term) => variableOf(grid, term))
    .flatMap((label) => (label?.kind === 'label' && label.unique ? [label.axis] : []));
  const isFixed = (axis: number): boolean => whole.includes(axis) || grid.plan.shape[axis] <= 1;
  const varies = (term: Node): boolean => !axesOf(grid, term)?.every(isFixed);
  const order = (window.orderClause ?? [])
    .map((by) => as(by, 'SortBy') ?? {})
    .map((by) => sortTerm(by, by.node as Node));
  const keys = order.filter(({ term }) => varies(term));
  const free = grid.plan.shape.map((_, axis) => axis).filter((axis) => !isFixed(axis));
  const [axis = grid.plan.shape.findIndex((length) => length <= 1)] = free;
  const advice = new Unsupported('a window must be ordered by one dimension and partitioned by all the others');
  if (axis < 0 || free.length > 1 || partition.some(varies) || order.some(({ using }) => using)) throw advice;
  if (free.length === 0) return { grid, axis, reversed: false };
  if (axesOf(grid, keys)?.join() !== String(axis)) throw advice;
  const { ranks } = await rank(planning, grid, keys);
  if (countOf(ranks) < ranks.length) throw advice;
  const reversed = ranks.every((place, position) => place === ranks.length - 1 - position);
  return { grid: reversed ? grid : take(grid, axis, orderOf(ranks)), axis, reversed };
}

/** Whether a call is an aggregate whose frame is its whole partition. */
export function coversPartition(planning: Planning, call: FuncCall): boolean {
  const { frameOptions = 0, orderClause } = call.over ?? {};
  const unbounded = frameOptions & FRAME.startUnbounded && frameOptions & FRAME.endUnbounded;
  const allPeers = !orderClause && frameOptions & FRAME.range;
  const aggregate = planning.functions.isAggregate({ ...call, over: undefined });
  const numbering = ROW_NUMBERS.has(planning.functions.builtinName(call) ?? '');
  return aggregate && !numbering && Boolean(unbounded || allPeers) && !(frameOptions & FRAME.excludes);
}
