import type { CellType } from '../codecs/cell-type.ts';
import type { Expression } from '../engine/expression.ts';
import type { Plan, Selection } from '../engine/plan.ts';
import { type Grid, type LabelVariable, mapLabels } from './grid.ts';

// The engine's operators, applied to a grid so that its variables follow the axes and columns.

/** Follows labels to new positions. Variables that shared an index still do, which `evaluate` relies on. */
export function regatherer(positions: Int32Array): (variable: LabelVariable) => LabelVariable {
  const indexes = new Map<Int32Array | undefined, Int32Array>([[undefined, positions]]);
  const distinct =
    isAscending(positions) || isAscending(positions.toReversed()) || new Set(positions).size === positions.length;
  return (variable) => {
    const { index: old } = variable;
    if (old && !indexes.has(old)) {
      indexes.set(
        old,
        positions.map((position) => (position < 0 ? -1 : old[position])),
      );
    }
    return { ...variable, index: indexes.get(old), unique: variable.unique && distinct };
  };
}

function isAscending(positions: Int32Array): boolean {
  for (let index = 1; index < positions.length; index++) if (positions[index] <= positions[index - 1]) return false;
  return true;
}

function selectionOf(positions: Int32Array): Selection {
  const start = positions[0] ?? 0;
  const run = start >= 0 && (positions.at(-1) ?? -1) === start + positions.length - 1 && isAscending(positions);
  return run ? { start, count: positions.length } : positions;
}

export function takePlan(plan: Plan, axis: number, positions: Int32Array, missing: 'empty' | 'null' = 'empty'): Plan {
  const selection = selectionOf(positions);
  if ('start' in selection && selection.start === 0 && selection.count === plan.shape[axis]) return plan;
  const shape = plan.shape.with(axis, positions.length);
  if (plan.kind === 'take' && plan.missing === missing && missing === 'empty') {
    const before = plan.selections[axis];
    const composed = positions.map((at) => (at < 0 ? -1 : 'start' in before ? before.start + at : before[at]));
    return { ...plan, shape, selections: plan.selections.with(axis, selectionOf(composed)) };
  }
  const selections = plan.shape.map((count, other) => (other === axis ? selection : { start: 0, count }));
  return { kind: 'take', input: plan, selections, missing, shape, columns: plan.columns };
}

export function take(grid: Grid, axis: number, positions: Int32Array, missing: 'empty' | 'null' = 'empty'): Grid {
  const plan = takePlan(grid.plan, axis, positions, missing);
  if (plan === grid.plan) return grid;
  const regather = regatherer(positions);
  return { ...grid, plan, variables: mapLabels(grid, (label) => (label.axis === axis ? regather(label) : label)) };
}

export function arrangePlan(plan: Plan, axes: readonly (number | null)[], shape: readonly number[]): Plan {
  if (axes.length === plan.shape.length && axes.every((axis, index) => axis === index)) return plan;
  return { kind: 'arrange', input: plan, axes, shape, columns: plan.columns };
}

/** New axes (null) take their length from `lengths`. The labels of an axis that is left out are lost. */
export function arrange(grid: Grid, axes: readonly (number | null)[], lengths: readonly number[] = []): Grid {
  const shape = axes.map((axis, index) => (axis === null ? lengths[index] : grid.plan.shape[axis]));
  const variables = mapLabels(grid, (label) =>
    axes.includes(label.axis) ? { ...label, axis: axes.indexOf(label.axis) } : null,
  );
  return { ...grid, plan: arrangePlan(grid.plan, axes, shape), variables };
}

export function filter(grid: Grid, condition: Expression, selectivity = 0.5): Grid {
  const { shape, columns } = grid.plan;
  const plan: Plan = { kind: 'filter', input: grid.plan, condition, shape, columns };
  return { ...grid, plan, density: grid.density * selectivity };
}

export function columnExpression(plan: Plan, column: number): Expression {
  return { kind: 'column', column, type: plan.columns[column] };
}

export function project(plan: Plan, expressions: readonly Expression[]): Plan {
  const unchanged = expressions.every(
    (expression, index) => expression.kind === 'column' && expression.column === index,
  );
  if (unchanged && expressions.length === plan.columns.length) return plan;
  return { kind: 'project', input: plan, expressions, shape: plan.shape, columns: expressions.map(({ type }) => type) };
}

/** Makes the expression a column of the plan, unless it is one. */
export function withColumn(grid: Grid, expression: Expression): [Grid, number] {
  if (expression.kind === 'column') return [grid, expression.column];
  const kept = grid.plan.columns.map((_, column) => columnExpression(grid.plan, column));
  const plan = grid.plan.kind === 'project' && readsLabelsOnly(expression) ? grid.plan : undefined;
  const projected = plan
    ? project(plan.input, [...plan.expressions, expression])
    : project(grid.plan, [...kept, expression]);
  return [{ ...grid, plan: projected }, kept.length];
}

function readsLabelsOnly(expression: Expression): boolean {
  return expression.kind === 'constant' || expression.kind === 'lookup';
}

export function joinPlans(left: Plan, right: Plan, keep: 'both' | 'left' | 'either'): Plan {
  const columns: CellType[] = [...left.columns, ...right.columns];
  return { kind: 'join', left, right, keep, shape: left.shape, columns };
}

/** Two grids of one shape, side by side. */
export function join(left: Grid, right: Grid, keep: 'both' | 'left' | 'either'): Grid {
  const variables = new Map(left.variables);
  for (const [name, variable] of right.variables) {
    const moved = variable.kind === 'cell' && { ...variable, column: variable.column + left.plan.columns.length };
    variables.set(name, moved || variable);
  }
  return { ...left, plan: joinPlans(left.plan, right.plan, keep), variables };
}
