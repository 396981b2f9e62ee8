// Short ways to write plans and expressions.
import { columnOf } from '../../storage/arrays.ts';

export { project } from '../../../engine/optimizer/plans.ts';

export const column = (plan, index = 0) => ({ kind: 'column', type: plan.columns[index], column: index });
export const constant = (type, value) => ({ kind: 'constant', type, value });
export const cast = (type, operand) => (operand.type === type ? operand : { kind: 'cast', type, operand });
export const compare = (left, operator, right) => ({ kind: 'compare', type: 'bool', operator, left, right });
export const arithmetic = (left, operator, right) => ({ kind: 'arithmetic', type: left.type, operator, left, right });
export const lookup = (type, axes, values) => ({ kind: 'lookup', type, axes, values: columnOf(type, values) });
export const filter = (input, condition) => ({
  kind: 'filter',
  input,
  condition,
  shape: input.shape,
  columns: input.columns,
});
export const byAxis = (axis) => ({ kind: 'axis', axis });

export function take(input, selections, missing = 'empty') {
  const shape = selections.map((selection) => selection.count ?? selection.length);
  return { kind: 'take', input, selections, missing, shape, columns: input.columns };
}

function resultType({ name, operands }) {
  if (name === 'count' || name === 'regr_count') return 'int8';
  if (name === 'sum') return operands[0].type.startsWith('float') ? 'float8' : 'int8';
  return ['min', 'max', 'percentile_disc'].includes(name) ? operands[0].type : 'float8';
}

export function aggregate(input, groups, calls) {
  const shape = groups.map((group) => {
    if (group.kind === 'axis') return input.shape[group.axis];
    return group.kind === 'value'
      ? group.values.values.length
      : group.ids.reduce((most, id) => Math.max(most, id + 1), 0);
  });
  return { kind: 'aggregate', input, groups, calls, shape, columns: calls.map(resultType) };
}
