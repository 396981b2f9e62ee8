import type { CellType } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import type { AggregateCall, Group, Plan } from '../../engine/plan.ts';
import { columnExpression, joinPlans, project } from '../grid-operators.ts';

const MOST_OCCUPIED = 4_000_000;

export function resultType(name: AggregateCall['name'], operand: CellType | undefined): CellType {
  if (name === 'count' || name === 'regr_count') return 'int8';
  if (name === 'sum') return operand === 'float4' || operand === 'float8' ? 'float8' : 'int8';
  return operand && (name === 'min' || name === 'max' || name === 'percentile_disc') ? operand : 'float8';
}

function aggregate(
  input: Plan,
  groups: readonly Group[],
  shape: readonly number[],
  calls: readonly AggregateCall[],
): Plan {
  const columns = calls.map(({ name, operands }) => resultType(name, operands[0]?.type));
  return { kind: 'aggregate', input, groups, calls, shape, columns };
}

/**
 * `min(time)` or `count(DISTINCT lon)` needs only to know which labels have a cell. That is an aggregate of counts,
 * which summaries answer, and the call then runs over one value a label.
 */
function overOccupied(
  input: Plan,
  groups: readonly Group[],
  shape: readonly number[],
  call: AggregateCall,
): Plan | undefined {
  const [operand] = call.operands;
  const ignoresRepeats = call.distinct || call.name === 'min' || call.name === 'max';
  if (!ignoresRepeats || call.filter || operand?.kind !== 'lookup') return undefined;
  const grouped = groups.flatMap((group) =>
    group.kind === 'axis' ? [group.axis] : group.kind === 'mapped' ? group.axes : [],
  );
  const occupiedShape = [...shape, ...operand.axes.map((axis) => input.shape[axis])];
  if (operand.axes.some((axis) => grouped.includes(axis)) || cellsOf(occupiedShape) > MOST_OCCUPIED) return undefined;
  const own = operand.axes.map((axis): Group => ({ kind: 'axis', axis }));
  const occupied = aggregate(input, [...groups, ...own], occupiedShape, [{ name: 'count', operands: [] }]);
  const labels = { ...operand, axes: operand.axes.map((_, index) => groups.length + index) };
  const outer = groups.map((_, axis): Group => ({ kind: 'axis', axis }));
  return aggregate(occupied, outer, shape, [{ ...call, operands: [labels] }]);
}

/** One column for each call. */
export function aggregatePlan(
  input: Plan,
  groups: readonly Group[],
  shape: readonly number[],
  calls: readonly AggregateCall[],
): Plan {
  const apart = calls.map((call) => overOccupied(input, groups, shape, call));
  const together = calls.filter((_, index) => !apart[index]);
  const plans = apart.filter((plan) => plan !== undefined);
  if (plans.length === 0) return aggregate(input, groups, shape, calls);
  const joined = [...(together.length > 0 ? [aggregate(input, groups, shape, together)] : []), ...plans].reduce(
    (left, right) => joinPlans(left, right, 'both'),
  );
  const columns = apart.map((plan, index) =>
    plan ? together.length + plans.indexOf(plan) : together.indexOf(calls[index]),
  );
  return project(
    joined,
    columns.map((column) => columnExpression(joined, column)),
  );
}
