import type { Plan, Window, WindowCall } from '../../engine/plan.ts';
import { type NamedTerm, newVariable, type Variable, withVariables } from '../grid.ts';
import { withColumn } from '../grid-operators.ts';
import { resultType } from '../rules/aggregate-plan.ts';
import type { ArrayValue } from './array-value.ts';
import type { Call } from './call.ts';
import { isAggregate, type Listed } from './listed-columns.ts';

/** The dimensions, then the listed columns, with each aggregate taken over `extents`. */
export function overWindow(
  call: Call,
  listed: readonly Listed[],
  extents: Window['extents'],
  minCount: number,
): ArrayValue {
  if (!listed.some(isAggregate)) throw call.error('give at least one aggregate');
  let { grid } = call.array;
  const calls = listed.filter(isAggregate).map(({ aggregate, operand }): WindowCall => {
    if (!operand) return { name: aggregate, column: null };
    const [extended, column] = withColumn(grid, operand);
    grid = extended;
    return { name: aggregate, column };
  });
  const input = grid.plan;
  const added = calls.map(({ name, column }) => resultType(name, input.columns[column ?? -1]));
  const plan: Plan = {
    kind: 'window',
    input,
    extents,
    calls,
    minCount,
    shape: input.shape,
    columns: [...input.columns, ...added],
  };
  const variables = new Map<string, Variable>();
  const columns = listed.map((column): NamedTerm => {
    if (!isAggregate(column)) return column;
    const { name, term } = newVariable();
    variables.set(name, { ...column.result, kind: 'cell', column: input.columns.length + variables.size });
    return { name: column.name, term };
  });
  const { dimensions } = call.array;
  return {
    grid: withVariables({ ...grid, plan }, variables),
    where: [],
    dimensions,
    columns: [...dimensions, ...columns],
  };
}
