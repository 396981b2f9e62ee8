import type { Expression } from '../expression.ts';
import type { Aggregate, Plan } from '../plan.ts';
import { countValues } from './count-values.ts';
import { factorWeights } from './factor-weights.ts';
import { narrowComparisons } from './narrow-comparisons.ts';
import { orderGroups } from './order-groups.ts';
import { inputsOf, rewriteAggregate, withInputs } from './plans.ts';
import { inline, pushFilter } from './push-filter.ts';
import { pushTake } from './push-take.ts';
import { readInStoredOrder } from './read-in-stored-order.ts';
import { splitLabelCalls } from './split-label-calls.ts';

/** Cells that belong to no group are filtered out, so that their blocks are skipped and they raise no error. */
function groupedCells({ groups }: Aggregate): Expression[] {
  return groups.flatMap((group): Expression[] => {
    if (group.kind !== 'mapped' || !group.ids.includes(-1)) return [];
    const values = new Uint8Array(group.ids.length).map((_, i) => (group.ids[i] < 0 ? 0 : 1));
    return [{ kind: 'lookup', type: 'bool', axes: group.axes, values: { type: 'bool', values, valid: null } }];
  });
}

function improveAggregate(plan: Aggregate): Plan {
  const input = pushFilter(plan.input, groupedCells(plan));
  const inlined =
    input.kind === 'project' ? rewriteAggregate({ ...plan, input: input.input }, inline(input)) : { ...plan, input };
  return readInStoredOrder(rewriteAggregate(inlined, narrowComparisons), (stored) =>
    orderGroups(stored, (ordered) => factorWeights(ordered) ?? countValues(ordered) ?? splitLabelCalls(ordered)),
  );
}

/** For a node whose inputs are improved already. */
function improve(plan: Plan): Plan {
  switch (plan.kind) {
    case 'take':
      return pushTake(plan.input, plan.selections, plan.missing);
    case 'filter':
      return pushFilter(plan.input, [plan.condition]);
    case 'project':
      return plan.input.kind === 'project'
        ? { ...plan, input: plan.input.input, expressions: plan.expressions.map(inline(plan.input)) }
        : plan;
    case 'aggregate':
      return improveAggregate(plan);
    default:
      return plan;
  }
}

/** A plan that gives the same array with less work. A part that is shared stays shared, unless a rule changes it. */
export function optimise(root: Plan): Plan {
  const done = new Map<Plan, Plan>();
  const visit = (plan: Plan): Plan => {
    const result = done.get(plan) ?? improve(withInputs(plan, inputsOf(plan).map(visit)));
    done.set(plan, result);
    return result;
  };
  return visit(root);
}
