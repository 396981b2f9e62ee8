// Labels that arrived out of order leave a selection that jumps between blocks. An aggregate does not care in which
// order it meets cells, so it undoes that selection, and its result is put in order instead.
import { hasSample } from '../expressions/walk.ts';
import type { Aggregate, Group, Plan, Selection } from '../plan.ts';
import { aggregateExpressions } from './plans.ts';
import { selectInput } from './push-take.ts';

/** For each axis, the positions in the order in which they are stored. Null if that is their order already. */
export function storedOrderOf(plan: Plan): Selection[] | null {
  if (plan.kind === 'filter' || plan.kind === 'project') {
    return hasSample(plan.kind === 'filter' ? [plan.condition] : plan.expressions) ? null : storedOrderOf(plan.input);
  }
  if (plan.kind !== 'take' || plan.input.kind !== 'scan') return null;
  const orders = plan.selections.map((list, axis): Selection => {
    const jumps =
      list instanceof Int32Array && !list.includes(-1) && list.some((position, i) => position < list[i - 1]);
    return jumps ? list.map((_, i) => i).sort((a, b) => list[a] - list[b]) : { start: 0, count: plan.shape[axis] };
  });
  return orders.some((order) => order instanceof Int32Array) ? orders : null;
}

export function readInStoredOrder(plan: Aggregate, next: (plan: Aggregate) => Plan): Plan {
  const orders = hasSample(aggregateExpressions(plan)) ? null : storedOrderOf(plan.input);
  if (orders === null) return next(plan);
  const restore = (group: Group, i: number): Selection => {
    const order = group.kind === 'axis' ? orders[group.axis] : null;
    if (!(order instanceof Int32Array)) return { start: 0, count: plan.shape[i] };
    const places = new Int32Array(order.length);
    for (let stored = 0; stored < order.length; stored++) places[order[stored]] = stored;
    return places;
  };
  const input = next(selectInput(plan, orders));
  const selections = plan.groups.map(restore);
  if (!selections.some((selection) => selection instanceof Int32Array)) return input;
  return { kind: 'take', input, selections, missing: 'empty', shape: plan.shape, columns: plan.columns };
}
