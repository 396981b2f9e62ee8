import type { Node } from 'libpg-query';
import { cellsOf } from '../codecs/column.ts';
import type { Plan } from '../engine/plan.ts';
import { columnRef } from '../sql/template.ts';
import { as, walk } from '../sql/tree.ts';
import type { Metadata } from '../storage/schema.ts';
import { gather, sequence, type Vector } from './labels/vector.ts';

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

export function estimatedRows(grid: Grid): number {
  return Math.ceil(cellsOf(grid.plan.shape) * grid.density);
}

export function typeOfVariable(variable: Variable): string {
  return variable.kind === 'label' ? variable.source.type : variable.type;
}

export function axisNumbers(plan: Plan): number[] {
  return [...sequence(plan.shape.length)];
}
