import { cellsOf } from '../../codecs/column.ts';
import type { Aggregate, AggregateCall, Group } from '../../engine/plan.ts';
import { as } from '../../sql/tree.ts';
import { mapLabels, newVariable } from '../grid.ts';
import { regatherer } from '../grid-operators.ts';
import { sequence } from '../labels/vector.ts';
import { resultType } from '../rules/aggregate-plan.ts';
import type { ArrayValue } from './array-value.ts';
import { type ArrayFunction, assignment, type Call } from './call.ts';
import { fromSynopsis } from './from-synopsis.ts';
import { isAggregate, type ListedAggregate, listedColumn } from './listed-columns.ts';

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

export const regrid: ArrayFunction = {
  example: 'regrid(ocean, avg(sst), lat = 4, lon = 4)',
  arrays: 1,
  async bind(call) {
    const blocks = call.args.filter((argument) => {
      const [name, value] = assignment(argument) ?? [];
      return value && (!('NamedArgExpr' in argument) || call.findAxis(name) >= 0 || as(value, 'A_Const'));
    });
    const sizes = await call.sizes(blocks, 1);
    const listed: ListedAggregate[] = [];
    for (const argument of call.args.filter((other) => !blocks.includes(other))) {
      const column = await listedColumn(call, argument);
      if (!isAggregate(column))
        throw call.error(`"${column.name}" needs an aggregate, since a block has many cells`, argument, '42803');
      listed.push(column);
    }
    if (listed.length === 0) throw call.error('give at least one aggregate');
    return overBlocks(
      call,
      listed,
      call.array.dimensions.map((_, axis) => sizes.get(axis) ?? 1),
    );
  },
};
