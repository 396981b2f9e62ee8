import { cellsOf } from '../../codecs/column.ts';
import type { Aggregate, AggregateCall, Group } from '../../engine/plan.ts';
import { mapLabels, newVariable } from '../grid.ts';
import { regatherer } from '../grid-operators.ts';
import { sequence } from '../labels/vector.ts';
import { resultType } from '../rules/aggregate-plan.ts';
import type { ArrayValue } from './array-value.ts';
import type { Call } from './call.ts';
import { fromSynopsis } from './from-synopsis.ts';
import type { ListedAggregate } from './listed-columns.ts';

/** Aggregates over blocks of `sizes[axis]` positions. */
export function overBlocks(
  call: Call,
  listed: readonly ListedAggregate[],
  sizes: readonly number[],
  approximate = false,
): ArrayValue {
  const { grid, dimensions } = call.array;
  const input = grid.plan;
  const shape = input.shape.map((length, axis) => Math.ceil(length / sizes[axis]));
  const groups = sizes.map((size, axis): Group => {
    if (size === 1) return { kind: 'axis', axis };
    return {
      kind: 'mapped',
      axes: [axis],
      ids: sequence(input.shape[axis]).map((position) => Math.floor(position / size)),
    };
  });
  const calls = listed.map(
    ({ aggregate, operand }): AggregateCall => ({ name: aggregate, operands: operand ? [operand] : [] }),
  );
  const types = calls.map(({ name, operands }) => resultType(name, operands[0]?.type));
  const exact: Aggregate = { kind: 'aggregate', input, groups, calls, shape, columns: types };
  const plan = approximate ? fromSynopsis(call.planning.context.store, exact, sizes) : exact;
  const firsts = shape.map((length, axis) => regatherer(sequence(length).map((block) => block * sizes[axis])));
  const variables = mapLabels(grid, (label) => firsts[label.axis](label));
  for (const [name, { kind }] of variables) if (kind === 'cell') variables.delete(name);
  const columns = listed.map(({ name, result }, column) => {
    const made = newVariable();
    variables.set(made.name, { ...result, kind: 'cell', column });
    return { name, term: made.term };
  });
  const density = Math.min(1, grid.density * cellsOf(sizes));
  return { grid: { ...grid, plan, variables, density }, where: [], dimensions, columns: [...dimensions, ...columns] };
}
