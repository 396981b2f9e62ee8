import { cellsOf } from '../../codecs/column.ts';

// Moves a selection of positions down towards the scans, so that nothing outside it is computed.
import { hasSample } from '../expressions/walk.ts';
import { hullOf } from '../operators/gather.ts';
import type { Aggregate, Plan, Selection, Take } from '../plan.ts';
import { aggregateExpressions, rewriteAggregate } from './plans.ts';
import { compose, countOf, hasGaps, keepsAll, selectLookups, selectTable, simplest } from './selections.ts';

/** The same aggregate over a selection of its input, without gaps. Its groups by axis follow the selection. */
export function selectInput(plan: Aggregate, selections: readonly Selection[]): Aggregate {
  const { shape } = plan.input;
  const groups = plan.groups.map((group) => {
    if (group.kind !== 'mapped') return group;
    const ids = selectTable({ type: 'int4', values: group.ids, valid: null }, group.axes, shape, selections).values;
    return { ...group, ids: ids as Int32Array };
  });
  return {
    ...rewriteAggregate({ ...plan, groups }, selectLookups(shape, selections)),
    input: pushTake(plan.input, selections, 'empty'),
    shape: groups.map((group, i) => (group.kind === 'axis' ? countOf(selections[group.axis]) : plan.shape[i])),
  };
}

function intoAggregate(take: Take, plan: Aggregate): Plan {
  const inner: Selection[] = plan.input.shape.map((count) => ({ start: 0, count }));
  const outer = take.selections.map((selection, i) => {
    const group = plan.groups[i];
    const alone =
      group.kind === 'axis' &&
      plan.groups.filter((other) => other.kind === 'axis' && other.axis === group.axis).length === 1;
    if (!alone) return selection;
    const { start, size } =
      selection instanceof Int32Array ? hullOf(selection) : { start: selection.start, size: selection.count };
    inner[group.axis] = { start, count: size };
    return selection instanceof Int32Array
      ? selection.map((position) => Math.max(-1, position - start))
      : { start: 0, count: size };
  });
  if (inner.every((selection, axis) => keepsAll(selection, plan.input.shape[axis]))) return take;
  const input = selectInput(plan, inner);
  return outer.every((selection, i) => keepsAll(selection, input.shape[i]))
    ? input
    : { ...take, input, selections: outer };
}

export function pushTake(input: Plan, wished: readonly Selection[], missing: Take['missing']): Plan {
  const selections = wished.map(simplest);
  if (selections.every((selection, axis) => keepsAll(selection, input.shape[axis]))) return input;
  const shape = selections.map(countOf);
  const take: Take = { kind: 'take', input, selections, missing, shape, columns: input.columns };
  const gaps = selections.some(hasGaps);
  if (input.kind === 'take') {
    const innerGaps = input.selections.some(hasGaps);
    if (gaps && innerGaps && missing !== input.missing) return take;
    const composed = selections.map((selection, axis) => compose(selection, input.selections[axis]));
    return pushTake(input.input, composed, gaps ? missing : input.missing);
  }
  if (input.kind === 'aggregate') return hasSample(aggregateExpressions(input)) ? take : intoAggregate(take, input);
  // Below a computation, a selection that repeats would repeat the work, and a null cell would not stay null.
  if ((gaps && missing === 'null') || cellsOf(shape) > cellsOf(input.shape)) return take;
  const push = (plan: Plan): Plan => pushTake(plan, selections, missing);
  const select = selectLookups(input.shape, selections);
  switch (input.kind) {
    case 'filter':
      return hasSample([input.condition])
        ? take
        : { ...input, shape, input: push(input.input), condition: select(input.condition) };
    case 'project':
      return hasSample(input.expressions)
        ? take
        : { ...input, shape, input: push(input.input), expressions: input.expressions.map(select) };
    case 'join':
      return { ...input, shape, left: push(input.left), right: push(input.right) };
    case 'arrange': {
      if (selections.some((selection, i) => input.axes[i] === null && hasGaps(selection))) return take;
      const inner = input.input.shape.map((count, axis) => selections[input.axes.indexOf(axis)] ?? { start: 0, count });
      return { ...input, shape, input: pushTake(input.input, inner, missing) };
    }
    default:
      return take;
  }
}
