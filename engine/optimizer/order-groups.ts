// Lays an aggregate's result out in the order of its input's axes, so that a row of cells goes to a row of slots.
import type { Aggregate, Group, Plan } from '../plan.ts';
import { range } from '../tiling/box.ts';

function lastAxisOf(group: Group): number {
  return group.kind === 'axis' ? group.axis : group.kind === 'mapped' ? (group.axes.at(-1) ?? -1) : Infinity;
}

export function orderGroups(plan: Aggregate, next: (plan: Aggregate) => Plan): Plan {
  const order = range(plan.groups.length).sort((a, b) => lastAxisOf(plan.groups[a]) - lastAxisOf(plan.groups[b]) || 0);
  if (order.every((group, i) => group === i)) return next(plan);
  const input = next({ ...plan, groups: order.map((i) => plan.groups[i]), shape: order.map((i) => plan.shape[i]) });
  return {
    kind: 'arrange',
    input,
    axes: plan.groups.map((_, i) => order.indexOf(i)),
    shape: plan.shape,
    columns: plan.columns,
  };
}
