import { cellsOf } from '../../codecs/column.ts';

// min(time) or count(DISTINCT lon) depend only on which positions of an axis have a cell, and summaries can tell that.
import { columnOf, columnsOf, nodesOf } from '../expressions/walk.ts';
import type { Aggregate, AggregateCall, Plan } from '../plan.ts';
import { inputsOf, partialsOn, project } from './plans.ts';

/** Splitting reads the input once more for each set of axes, which is free only if no values decide what exists. */
function existsWithoutValues(plan: Plan): boolean {
  if (plan.kind === 'filter' && columnsOf([plan.condition]).length > 0) return false;
  return plan.kind !== 'aggregate' && inputsOf(plan).every(existsWithoutValues);
}

/** The axes that decide a call's result, or null if it needs cells. */
function axesOf({ groups, input }: Aggregate, { name, distinct, operands, filter }: AggregateCall): number[] | null {
  const nodes = nodesOf(filter ? [...operands, filter] : operands);
  if (
    !(distinct || name === 'min' || name === 'max') ||
    nodes.some(({ kind }) => kind === 'column' || kind === 'sample')
  )
    return null;
  const used = [...nodes, ...groups].flatMap((part) =>
    'axes' in part ? part.axes : part.kind === 'axis' ? [part.axis] : [],
  );
  const axes = [...new Set(used)].sort((a, b) => a - b);
  return axes.length > 0 && cellsOf(axes.map((axis) => input.shape[axis])) < cellsOf(input.shape) ? axes : null;
}

export function splitLabelCalls(plan: Aggregate): Plan {
  const axes = plan.calls.map((call) => axesOf(plan, call));
  if (
    axes.every((own) => own === null) ||
    plan.groups.some(({ kind }) => kind === 'value') ||
    !existsWithoutValues(plan.input)
  )
    return plan;
  const sets = [...new Set(axes.map(String))].map((key) =>
    [...plan.calls.keys()].filter((i) => String(axes[i]) === key),
  );
  const joined = sets
    .map((calls): Plan => {
      const own = axes[calls[0]];
      const input = own ? partialsOn(own, plan.input, [], []) : plan.input;
      return { ...plan, input, calls: calls.map((i) => plan.calls[i]), columns: calls.map((i) => plan.columns[i]) };
    })
    .reduce((left, right) => ({
      kind: 'join',
      keep: 'both',
      left,
      right,
      shape: plan.shape,
      columns: [...left.columns, ...right.columns],
    }));
  return project(
    joined,
    plan.calls.map((_, i) => columnOf(joined.columns, sets.flat().indexOf(i))),
  );
}
