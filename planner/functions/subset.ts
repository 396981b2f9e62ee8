import type { Node } from 'libpg-query';
import { cast, columnRef, conjunctsOf, expression, stringLiteral } from '../../sql/template.ts';
import { transform } from '../../sql/tree.ts';
import { scopeOf } from '../bind/scope.ts';
import { axesOf, axisNumbers, newVariable, withVariables } from '../grid.ts';
import { take } from '../grid-operators.ts';
import { isFloat, isInteger, type Scalar, sequence } from '../labels/vector.ts';
import { cutAxis } from '../rules/push-conditions.ts';
import { argumentsOf, assignment } from './argument-forms.ts';
import { type ArrayValue, dimensionLabels, keepAxes, relabel } from './array-value.ts';
import type { ArrayFunction, Call } from './call.ts';
import { numberLabel } from './new-labels.ts';

const MOST_TURNS = 10;

async function nearest(
  call: Call,
  array: ArrayValue,
  node: Node,
  [dimension, sought, more]: Node[],
): Promise<ArrayValue> {
  if (!sought || more) throw call.error('nearest takes a dimension and a label', node);
  const axis = call.axis(dimension);
  const { type, values } = dimensionLabels(array, axis);
  if (type === 'text') throw call.error('text labels have no nearest one; use =', node);
  const numbers = isInteger(type) || isFloat(type);
  const goal = (await call.constant(sought, numbers ? 'float8' : type)) ?? 0;
  const distance = (label: Scalar): number =>
    Math.abs(numbers ? Number(label) - Number(goal) : Number(BigInt(label ?? 0) - BigInt(goal)));
  let best = -1;
  for (let position = 0; position < values.length; position++) {
    const [own, least] = [distance(values[position]), best < 0 ? Infinity : distance(values[best])];
    // The lower label wins a tie, whichever way the axis runs.
    if (own < least || (own === least && best >= 0 && Number(values[position]) < Number(values[best]))) best = position;
  }
  return { ...array, grid: take(array.grid, axis, best < 0 ? new Int32Array() : Int32Array.of(best)) };
}

/** In decimal, so that 359.9 becomes -0.1 and no neighbour of it. */
function turned(label: number, turns: number): number {
  const decimals = /^-?\d+\.(\d+)$/.exec(String(label))?.[1].length;
  return (
    (turns === 0 || decimals === undefined ? label + 360 * turns : Number((label + 360 * turns).toFixed(decimals))) + 0
  );
}

async function wrap(call: Call, array: ArrayValue, node: Node, [dimension, ...bounds]: Node[]): Promise<ArrayValue> {
  if (bounds.length !== 2) throw call.error('wrap takes a dimension and two bounds in degrees', node);
  const axis = call.axis(dimension);
  const { type, values } = dimensionLabels(array, axis);
  if (!isInteger(type) && !isFloat(type)) throw call.error('wrap needs a dimension in degrees', dimension);
  const [low, high] = [
    Number((await call.constant(bounds[0], 'float8')) ?? 0),
    Number((await call.constant(bounds[1], 'float8')) ?? 0),
  ];
  if (!call.planning.unbound && !(low <= high && Math.max(-low, high) <= 360 * MOST_TURNS)) {
    throw call.error(`the bounds of wrap must ascend, within ±${360 * MOST_TURNS}`, node);
  }
  const positionOf = new Map<number, number>();
  for (let position = 0; position < values.length; position++) {
    const label = Number(values[position]);
    const first = Math.floor((low - label) / 360);
    for (let turn = 0; turn <= (high - low) / 360 + 1; turn++) {
      const moved = turned(label, first + turn);
      // Where an axis holds both 0 and 360, each label keeps its own cells.
      if (moved >= low && moved <= high && (first + turn === 0 || !positionOf.has(moved)))
        positionOf.set(moved, position);
    }
  }
  const pairs = [...positionOf].sort(([a], [b]) => a - b);
  const labels = pairs.map(([label]) => numberLabel(type, label));
  const grid = take(
    array.grid,
    axis,
    Int32Array.from(pairs, ([, position]) => position),
  );
  return relabel({ ...array, grid }, axis, { type, values: labels });
}

/** Gives each axis a variable for `index(dimension)`, which counts in the array as it was before any cut. */
function withIndexes(array: ArrayValue): { array: ArrayValue; indexes: Node[] } {
  const made = array.dimensions.map(() => newVariable());
  const variables = made.map(({ name }, axis) => {
    const source = {
      type: 'int4',
      get values() {
        return sequence(array.grid.plan.shape[axis]);
      },
    };
    return [name, { kind: 'label', axis, source, unique: true }] as const;
  });
  return { array: { ...array, grid: withVariables(array.grid, variables) }, indexes: made.map(({ term }) => term) };
}

export const subset: ArrayFunction = {
  example: "subset(ocean, lat BETWEEN -5 AND 5, nearest(lon, 220), time = '2024-01-01')",
  arrays: 1,
  async bind(call) {
    if (call.args.length === 0) throw call.error('give at least one condition on a dimension');
    const indexed = withIndexes(call.array);
    let { array } = indexed;
    const indexName = (axis: number): string => `index ${axis}`;
    const dropped = new Set<number>();
    for (const argument of call.args.flatMap(conjunctsOf)) {
      const [near, wrapped, sides] = [
        argumentsOf(argument, 'nearest'),
        argumentsOf(argument, 'wrap'),
        assignment(argument),
      ];
      if (near) dropped.add(call.axis(near[0]));
      if (near || wrapped) {
        array = await (near ? nearest(call, array, argument, near) : wrap(call, array, argument, wrapped ?? []));
        continue;
      }
      const condition = sides && 'NamedArgExpr' in argument ? expression`${sides[0]} = ${sides[1]}` : argument;
      const withIndex = (replacement: (axis: number) => Node): Node =>
        transform(condition, (node) => {
          const [dimension] = argumentsOf(node, 'index') ?? [];
          return dimension && replacement(call.axis(dimension));
        });
      call.checks.push(withIndex(() => cast(stringLiteral(null), 'int4')));
      const columns = [...array.columns, ...indexed.indexes.map((term, axis) => ({ name: indexName(axis), term }))];
      const term = await call.term(
        withIndex((axis) => columnRef(indexName(axis))),
        scopeOf(call.site.qualifier, undefined, columns),
      );
      const grid = axesOf(array.grid, term)?.length === 1 && (await cutAxis(call.planning, array.grid, term));
      if (!grid) {
        throw call.error(
          'each condition must be on exactly one dimension',
          argument,
          '22023',
          'filter takes any condition.',
        );
      }
      array = { ...array, grid };
      const fixed = sides
        ?.map((side) => call.findAxis(argumentsOf(side, 'index')?.[0] ?? side))
        .find((axis) => axis >= 0);
      if (fixed === undefined) continue;
      if (grid.plan.shape[fixed] > 1) throw call.error('= must single out one label', argument);
      dropped.add(fixed);
    }
    return keepAxes(
      array,
      axisNumbers(array.grid.plan).filter((axis) => !dropped.has(axis)),
    );
  },
};
