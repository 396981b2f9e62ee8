import type { Node } from 'libpg-query';
import { cast, stringLiteral } from '../../sql/template.ts';
import { transform } from '../../sql/tree.ts';
import type { Query, Rows } from '../bind/query.ts';
import { coerce } from '../expressions/coerce.ts';
import { compile } from '../expressions/compile.ts';
import { type Compiled, representationOf } from '../expressions/compiled.ts';
import {
  axesOf,
  axisNumbers,
  type Grid,
  type LabelVariable,
  labelsOf,
  mapLabels,
  type NamedTerm,
  newVariable,
  type Variable,
  variableName,
  variableOf,
  withVariables,
} from '../grid.ts';
import { arrange, project, take } from '../grid-operators.ts';
import { evaluate } from '../labels/evaluate.ts';
import { countOf, orderOf, rank } from '../labels/rank.ts';
import { scalarText } from '../labels/scalar-text.ts';
import { isHeld, type Vector } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { requireNoConditions } from '../rules/push-conditions.ts';
import { Unsupported } from '../unsupported.ts';

/** What array functions take and give: a grid in which each axis has a dimension, and runs in that axis's order. */
export interface ArrayValue extends Rows {
  readonly columns: readonly NamedTerm[];
  /** By axis. Each is one of `columns`, and a plain variable. */
  readonly dimensions: readonly NamedTerm[];
}

export function attributesOf({ columns, dimensions }: ArrayValue): NamedTerm[] {
  return columns.filter((column) => !dimensions.some(({ name }) => name === column.name));
}

export function repeatedName(columns: readonly NamedTerm[]): string | undefined {
  return columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) !== at)?.name;
}

export function dimensionLabels({ grid, dimensions }: ArrayValue, axis: number): Vector {
  return labelsOf(variableOf(grid, dimensions[axis].term) as LabelVariable);
}

/** Gives an axis new labels. Other terms go on reading the old ones. */
export function relabel(array: ArrayValue, axis: number, source: Vector, column = array.dimensions[axis]): ArrayValue {
  const { name, term } = newVariable();
  const { metadata } = variableOf(array.grid, column.term) ?? {};
  const renamed = { name: column.name, term };
  return {
    ...array,
    grid: withVariables(array.grid, [[name, { kind: 'label', axis, source, unique: true, metadata }]]),
    columns: array.columns.map((other) => (other.name === column.name ? renamed : other)),
    dimensions: Object.assign([...array.dimensions], { [axis]: renamed }),
  };
}

/** Keeps these axes, in this order. Each of the others has one position or none, and its labels become constants. */
export function keepAxes(array: ArrayValue, axes: readonly number[]): ArrayValue {
  let { grid } = array;
  const dropped = axisNumbers(grid.plan).filter((axis) => !axes.includes(axis));
  for (const axis of dropped) if (grid.plan.shape[axis] === 0) grid = take(grid, axis, Int32Array.of(-1));
  const fix = (term: Node): Node =>
    transform(term, (node) => {
      const variable = variableOf(grid, node);
      if (variable?.kind !== 'label' || axes.includes(variable.axis)) return undefined;
      const { type, values } = labelsOf(variable);
      return cast(stringLiteral(values[0] === null ? null : scalarText(type, values[0])), type);
    });
  const gone = dropped.map((axis) => array.dimensions[axis]?.name);
  return {
    grid: arrange(grid, axes),
    where: array.where.map(fix),
    columns: array.columns
      .filter(({ name }) => !gone.includes(name))
      .map(({ name, term }) => ({ name, term: fix(term) })),
    dimensions: axes.map((axis) => array.dimensions[axis]),
  };
}

/** Makes a column the dimension of an axis, if it gives each position a label of its own. */
async function asDimension(
  planning: Planning,
  array: ArrayValue,
  axis: number,
  column: NamedTerm,
): Promise<ArrayValue | undefined> {
  const variable = variableOf(array.grid, column.term);
  if (
    variable?.kind === 'label' &&
    variable.unique &&
    variable.source.type !== 'bool' &&
    isStorable(variable.source.type)
  ) {
    const { ranks, index } = variable;
    if (
      !index?.includes(-1) &&
      (ArrayBuffer.isView(variable.source.values) || !Array.from(variable.source.values).includes(null))
    ) {
      const grid = ranks
        ? take(array.grid, axis, orderOf(index ? index.map((place) => ranks[place]) : ranks))
        : array.grid;
      return { ...array, grid, dimensions: Object.assign([...array.dimensions], { [axis]: column }) };
    }
  }
  const [{ type }] = (await evaluate(planning, array.grid, [column.term])).vectors;
  const stored = type === 'numeric' ? 'float8' : type === 'character varying' ? 'text' : type;
  if (stored === 'bool' || !isStorable(stored)) return undefined;
  const { ranks, vectors } = await rank(planning, array.grid, [{ term: cast(column.term, stored) }]);
  if (countOf(ranks) < ranks.length || Array.from(vectors[0].values).includes(null)) return undefined;
  const labelled = relabel(array, axis, vectors[0], column);
  return { ...labelled, grid: take(labelled.grid, axis, orderOf(ranks)) };
}

function isStorable(type: string): boolean {
  return isHeld(type) || type === 'text';
}

/** A flat query as an array. An axis that no column labels is dropped if it has one position. */
export async function arrayOf(planning: Planning, query: Query): Promise<ArrayValue> {
  const names = query.columns.map(({ name }) => name);
  const repeated = repeatedName(query.columns);
  if (repeated) throw new Unsupported(`two columns are named "${repeated}"`);
  let array: ArrayValue = { grid: query.grid, where: query.where, columns: query.columns, dimensions: [] };
  const kept: number[] = [];
  for (const axis of axisNumbers(query.grid.plan)) {
    const candidates = query.columns
      .filter(({ term }) => axesOf(query.grid, term)?.join() === String(axis))
      .sort((a, b) => Number(!variableName(a.term)) - Number(!variableName(b.term)));
    for (const column of candidates) {
      const labelled = await asDimension(planning, array, axis, column);
      if (!labelled) continue;
      array = labelled;
      kept.push(axis);
      break;
    }
    if (!kept.includes(axis) && query.grid.plan.shape[axis] > 1) {
      throw new Unsupported('the query does not keep its dimensions: select each one, or fix it with = in WHERE');
    }
  }
  const place = (axis: number): number => names.indexOf(array.dimensions[axis].name);
  return keepAxes(array, query.star ? kept : kept.toSorted((a, b) => place(a) - place(b)));
}

/** An attribute's value in a type that an array can hold. */
export async function compileAttribute(planning: Planning, grid: Grid, term: Node): Promise<Compiled> {
  const value = await compile(planning, grid, term);
  if (value.type === 'numeric') return coerce(value, 'float8');
  if (value.type === 'unknown') return coerce(value, 'text');
  if (!isStorable(value.type)) throw new Unsupported(`an array cannot hold values of type ${value.type}`);
  return value;
}

/** The same array with one column of the plan for each attribute, in order. */
export async function materialise(planning: Planning, array: ArrayValue): Promise<ArrayValue> {
  requireNoConditions(array, 'the array function');
  const variables: Map<string, Variable> = mapLabels(array.grid, (label) => label);
  for (const [name, { kind }] of variables) if (kind === 'cell') variables.delete(name);
  const values: Compiled[] = [];
  const terms = new Map<string, Node>();
  for (const attribute of attributesOf(array)) {
    const value = await compileAttribute(planning, array.grid, attribute.term);
    const { name, term } = newVariable();
    const { metadata } = variableOf(array.grid, attribute.term) ?? {};
    variables.set(name, { ...representationOf(value), kind: 'cell', column: values.push(value) - 1, metadata });
    terms.set(attribute.name, term);
  }
  const plan = project(
    array.grid.plan,
    values.map(({ expression }) => expression),
  );
  const columns = array.columns.map(({ name, term }) => ({ name, term: terms.get(name) ?? term }));
  return { ...array, grid: { ...array.grid, plan, variables }, columns };
}
