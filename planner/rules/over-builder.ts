import type { Node } from 'libpg-query';
import type { Expression } from '../../engine/expression.ts';
import type { OverCall, Plan } from '../../engine/plan.ts';
import { type Grid, newVariable, type Representation, withVariables } from '../grid.ts';
import { withColumn } from '../grid-operators.ts';
import { resultType } from './aggregate-plan.ts';

/** Gathers the calls of one `over` operator, and the columns that they read. */
export class OverBuilder {
  readonly #calls: { call: OverCall; name: string; result: Representation }[] = [];

  constructor(public grid: Grid) {}

  column(operand: Expression): number {
    const [grid, column] = withColumn(this.grid, operand);
    this.grid = grid;
    return column;
  }

  add(call: OverCall, result: Representation): Node {
    const { name, term } = newVariable();
    this.#calls.push({ call, name, result });
    return term;
  }

  finish(axis: number): Grid {
    const input = this.grid.plan;
    const calls = this.#calls.map(({ call }) => call);
    const added = calls.map(({ name, column }) =>
      resultType(name === 'offset' ? 'min' : name, input.columns[column ?? -1]),
    );
    const plan: Plan = { kind: 'over', input, axis, calls, shape: input.shape, columns: [...input.columns, ...added] };
    const variables = this.#calls.map(
      ({ name, result }, index) => [name, { ...result, kind: 'cell', column: input.columns.length + index }] as const,
    );
    return withVariables({ ...this.grid, plan }, variables);
  }
}
