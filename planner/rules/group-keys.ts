import type { Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Group } from '../../engine/plan.ts';
import { fingerprint } from '../../sql/tree.ts';
import { compile, compileValue, isLong } from '../expressions/compile.ts';
import { compileNode } from '../expressions/compile-node.ts';
import type { Compiled } from '../expressions/compiled.ts';
import { distinctCells, ranked, valuesOf } from '../expressions/tabulate.ts';
import { axesOf, type Grid, newVariable, type Variable, variableOf } from '../grid.ts';
import { countOf, rank } from '../labels/rank.ts';
import { gather } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { connected } from './connected.ts';

const MOST_VALUES = 1_000_000;
/** Groups on cells make an array that is mostly empty, yet all of it has to be held. */
const MOST_CROSSED = 50_000_000;

/** The axes of an aggregate's result. */
export interface Grouping {
  readonly groups: Group[];
  readonly shape: number[];
  readonly variables: Map<string, Variable>;
  /** By a key's fingerprint, the variable that stands for it after the aggregate. */
  readonly terms: Map<string, Node>;
}

function keepAxis(grid: Grid, grouping: Grouping, axis: number): void {
  for (const [name, variable] of grid.variables) {
    if (variable.kind !== 'label' || variable.axis !== axis) continue;
    grouping.variables.set(name, { ...variable, axis: grouping.groups.length });
  }
  grouping.groups.push({ kind: 'axis', axis });
  grouping.shape.push(grid.plan.shape[axis]);
}

async function groupLabels(planning: Planning, grid: Grid, grouping: Grouping, keys: readonly Node[]): Promise<void> {
  const { axes, ranks, vectors } = await rank(
    planning,
    grid,
    keys.map((term) => ({ term })),
  );
  const first = new Int32Array(countOf(ranks));
  for (let position = ranks.length - 1; position >= 0; position--) first[ranks[position]] = position;
  for (const [index, key] of keys.entries()) {
    const { name, term } = newVariable();
    const { metadata } = variableOf(grid, key) ?? {};
    const source = gather(vectors[index], first);
    grouping.variables.set(name, {
      kind: 'label',
      axis: grouping.groups.length,
      source,
      unique: keys.length === 1,
      metadata,
    });
    grouping.terms.set(fingerprint(key), term);
  }
  grouping.groups.push({ kind: 'mapped', axes, ids: ranks });
  grouping.shape.push(first.length);
}

async function groupCells(
  planning: Planning,
  grid: Grid,
  grouping: Grouping,
  key: Node,
  compiled?: Compiled,
): Promise<void> {
  const value = await ranked(planning, compiled ?? (await compileValue(planning, grid, key)));
  const values = await distinctCells(planning, grid, value.expression, MOST_VALUES);
  const { name, term } = newVariable();
  grouping.variables.set(name, {
    kind: 'label',
    axis: grouping.groups.length,
    source: valuesOf(value, values),
    unique: true,
  });
  grouping.terms.set(fingerprint(key), term);
  grouping.groups.push({ kind: 'value', expression: value.expression, values });
  grouping.shape.push(values.values.length);
}

/** A term of labels as the engine works it out by itself, without a lookup, if it can. */
async function computed(planning: Planning, grid: Grid, key: Node): Promise<Compiled | undefined> {
  const compiled = await attempt(() =>
    compileNode(planning, key, (operand) => compile(planning, grid, operand as Node)),
  );
  return compiled instanceof Unsupported || compiled.inexact ? undefined : compiled;
}

/** Keys on the same axes are numbered together, unless the result is to be an array, with a dimension for each. */
export async function groupKeys(
  planning: Planning,
  grid: Grid,
  all: readonly Node[],
  makesArray: boolean,
): Promise<Grouping> {
  const grouping: Grouping = { groups: [], shape: [], variables: new Map(), terms: new Map() };
  const keys = [...new Map(all.map((key) => [fingerprint(key), key])).values()];
  if (planning.functions.changesRows(keys)) throw new Unsupported('a group is by a volatile or set-returning function');
  const wholeAxis = (key: Node): number | undefined => {
    const variable = variableOf(grid, key);
    return variable?.kind === 'label' && variable.unique ? variable.axis : undefined;
  };
  const whole = [...new Set(keys.map(wholeAxis))].filter((axis) => axis !== undefined).sort((a, b) => a - b);
  // A key that follows from axes that are kept whole, or a constant, makes no further groups.
  const others = keys.filter((key) => !axesOf(grid, key)?.every((axis) => whole.includes(axis)));
  const onCells = new Map<Node, Compiled | undefined>();
  for (const key of others) {
    const axes = axesOf(grid, key);
    const compiled = axes && isLong(grid, axes) ? await computed(planning, grid, key) : undefined;
    if (!axes || compiled) onCells.set(key, compiled);
  }
  const onLabels = others.filter((key) => !onCells.has(key));
  const sets = makesArray
    ? onLabels.map((key) => ({ axes: axesOf(grid, key) ?? [], items: [key] }))
    : connected(onLabels, (key) => axesOf(grid, key) ?? []);
  // In the input's order of axes, so that a tile of the input is a tile of the result.
  for (const set of [...whole.map((axis) => ({ axes: [axis], items: [] })), ...sets].sort(
    (a, b) => a.axes[0] - b.axes[0],
  )) {
    if (set.items.length === 0) keepAxis(grid, grouping, set.axes[0]);
    else if ((await attempt(() => groupLabels(planning, grid, grouping, set.items))) instanceof Unsupported) {
      for (const key of set.items) onCells.set(key, undefined);
    }
  }
  for (const [key, compiled] of onCells) await groupCells(planning, grid, grouping, key, compiled);
  if (onCells.size > 0 && cellsOf(grouping.shape) > MOST_CROSSED) {
    throw new Unsupported('the groups on cells are too many; round them with floor() first');
  }
  return grouping;
}
