import type { Node } from 'libpg-query';
import type { CellType } from '../codecs/cell-type.ts';
import type { Expression } from '../engine/expression.ts';
import type { Plan, Selection } from '../engine/plan.ts';
import { columnRef } from '../sql/template.ts';
import { as, walk } from '../sql/tree.ts';
import type { Metadata } from '../storage/schema.ts';
import { gather, product, sequence, type Vector } from './labels/vector.ts';

/** A value for each position of one axis. */
export interface LabelVariable {
  readonly kind: 'label';
  readonly axis: number;
  readonly source: Vector;
  /** Each position's place in `source`, or -1 for a null. Without it, the position itself. */
  readonly index?: Int32Array;
  /** No two positions have equal values. */
  readonly unique: boolean;
  /** For a dimension stored out of order: each place's rank in the axis's order. */
  readonly ranks?: Int32Array;
  readonly metadata?: Metadata;
}

/** How the engine's cells stand for values of a SQL type. */
export interface Representation {
  readonly type: string;
  /** The cells are int4 places in this vector. */
  readonly dictionary?: Vector;
  /** The places are in the values' order, one for equal values. */
  readonly ranked?: boolean;
  /** The cells are int8, a numeric times 10 to this power. */
  readonly scale?: number;
  /** For integer cells: none is larger than this in magnitude. */
  readonly bound?: number;
}

/** A column of the plan. */
export interface CellVariable extends Representation {
  readonly kind: 'cell';
  readonly column: number;
  /** An aggregate that is 0 over no rows, where any other is null. */
  readonly isCount?: boolean;
  readonly metadata?: Metadata;
}

export type Variable = LabelVariable | CellVariable;

/** All that is needed to evaluate terms of labels. */
export interface Space {
  readonly plan: { readonly shape: readonly number[] };
  readonly variables: ReadonlyMap<string, Variable>;
}

/**
 * A relation with one row for each cell of an engine plan. Its columns are terms: SQL expressions whose only column
 * references are to variables, so that the engine or the host can compute them, whichever is able.
 */
export interface Grid extends Space {
  readonly plan: Plan;
  /** A guess at the share of cells that exist. */
  readonly density: number;
  /** So few rows are wanted that planning may not scan the cells. */
  readonly unscanned?: boolean;
  readonly metadata: Metadata;
}

export interface NamedTerm {
  readonly name: string;
  readonly term: Node;
}

const PREFIX = '_mda';
let variablesMade = 0;

export function newVariable(): NamedTerm {
  const name = `${PREFIX}${variablesMade++}`;
  return { name, term: columnRef(name) };
}

/** The variable's name, if the term is nothing else. */
export function variableName(term: Node | undefined): string | undefined {
  const fields = as(term, 'ColumnRef')?.fields;
  const name = fields?.length === 1 ? as(fields[0], 'String')?.sval : undefined;
  return name?.startsWith(PREFIX) ? name : undefined;
}

export function variableOf(grid: Space, term: Node | undefined): Variable | undefined {
  return grid.variables.get(variableName(term) ?? '');
}

export function variablesIn(grid: Space, terms: unknown): Map<string, Variable> {
  const used = new Map<string, Variable>();
  walk(terms, (node) => {
    const name = variableName(node) ?? '';
    const variable = grid.variables.get(name);
    if (variable) used.set(name, variable);
  });
  return used;
}

/** The axes that the terms vary along, ascending, or null if they read a cell. */
export function axesOf(grid: Space, terms: unknown): number[] | null {
  const axes = new Set<number>();
  for (const variable of variablesIn(grid, terms).values()) {
    if (variable.kind === 'cell') return null;
    axes.add(variable.axis);
  }
  return [...axes].sort((a, b) => a - b);
}

/** One axis, with one variable that has these values. */
export function spaceOf(source: Vector): { space: Space; term: Node } {
  const { name, term } = newVariable();
  const variables = new Map<string, Variable>([[name, { kind: 'label', axis: 0, source, unique: false }]]);
  return { space: { plan: { shape: [source.values.length] }, variables }, term };
}

export function labelsOf({ source, index }: LabelVariable): Vector {
  return index ? gather(source, index) : source;
}

export function withVariables(grid: Grid, added: Iterable<readonly [string, Variable]>): Grid {
  return { ...grid, variables: new Map([...grid.variables, ...added]) };
}

export function mapLabels(grid: Space, change: (variable: LabelVariable) => Variable | null): Map<string, Variable> {
  const variables = new Map<string, Variable>();
  for (const [name, variable] of grid.variables) {
    const changed = variable.kind === 'label' ? change(variable) : variable;
    if (changed) variables.set(name, changed);
  }
  return variables;
}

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

export function axisNumbers(plan: Plan): number[] {
  return [...sequence(plan.shape.length)];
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

export function estimatedRows(grid: Grid): number {
  return Math.ceil(product(grid.plan.shape) * grid.density);
}

export function typeOfVariable(variable: Variable): string {
  return variable.kind === 'label' ? variable.source.type : variable.type;
}
