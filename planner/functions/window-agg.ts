import type { Node } from 'libpg-query';
import type { Plan, Window, WindowCall } from '../../engine/plan.ts';
import { as } from '../../sql/tree.ts';
import { type NamedTerm, newVariable, type Variable, withVariables } from '../grid.ts';
import { withColumn } from '../grid-operators.ts';
import { resultType } from '../rules/aggregate-plan.ts';
import type { ArrayValue } from './array-value.ts';
import { type ArrayFunction, argumentsOf, assignment, between, type Call, option } from './call.ts';
import { isAggregate, type Listed, listedColumn } from './listed-columns.ts';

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

/** The dimension of `dim BETWEEN lo AND hi` or `dim = n`, and the offsets that it spans. */
async function extentOf(call: Call, argument: Node): Promise<[axis: number, from: number, to: number] | undefined> {
  const range = between(argument);
  if (range) {
    const [axis, from, to] = [call.axis(range[0]), await call.integer(range[1]), await call.integer(range[2])];
    if (from > to && !call.planning.unbound) throw call.error('the bounds of an extent must ascend', argument);
    return [axis, from, to];
  }
  const [name, value] = assignment(argument) ?? [];
  // `name => …` names a column, unless the name is a dimension's or the value a plain number.
  if (!value || ('NamedArgExpr' in argument && call.findAxis(name) < 0 && !as(value, 'A_Const'))) return undefined;
  const [axis, cells] = [call.axis(name), await call.integer(value, 1)];
  return [axis, 0 - Math.floor(cells / 2), Math.floor((cells - 1) / 2)];
}

export const windowAgg: ArrayFunction = {
  example: 'window_agg(ocean, sst, smooth => avg(sst), time BETWEEN -29 AND 0, lat = 5)',
  arrays: 1,
  async bind(call) {
    const spans = new Map<number, [number, number]>();
    const periodic = new Set<number>();
    const listed: Listed[] = [];
    let minCount = 1;
    for (const argument of call.args) {
      const [least, wrapped] = [option(argument, 'min_count'), argumentsOf(argument, 'periodic')];
      if (least) minCount = Math.max(1, await call.integer(least, 0));
      else if (wrapped) for (const dimension of wrapped) periodic.add(call.axis(dimension));
      else {
        const [axis, from = 0, to = 0] = (await extentOf(call, argument)) ?? [];
        if (axis === undefined) listed.push(await listedColumn(call, argument));
        else if (spans.has(axis)) throw call.error('a dimension has two extents', argument);
        else spans.set(axis, [from, to]);
      }
    }
    if (spans.size === 0) throw call.error('give the window an extent along at least one dimension');
    const extents = call.array.grid.plan.shape.map((length, axis) => {
      const [from, to] = spans.get(axis) ?? [0, 0];
      // Once round the axis is all of it: no cell counts twice.
      const wraps = periodic.has(axis) && length > 0;
      return wraps && to - from >= length
        ? { from: -length, to: length, periodic: false }
        : { from, to, periodic: wraps };
    });
    return overWindow(call, listed, extents, minCount);
  },
};
