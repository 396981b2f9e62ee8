import type { Node } from 'libpg-query';
import { allOf } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { axesOf, type Grid, labelsOf, mapLabels, type Space, variableOf } from '../grid.ts';
import { matches } from '../labels/evaluate.ts';
import { isHeld, type Scalar } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { connected } from './connected.ts';

/** One side's axes, and each pair's position on every one of them. */
export interface Side {
  readonly axes: readonly number[];
  readonly positions: readonly Int32Array[];
}

/** The pairs of positions whose labels meet some of a join's conditions. They become one axis of the join. */
export interface Pairs {
  readonly left: Side;
  readonly right: Side;
}

/** An equality of two plain dimensions, which needs no round trip. */
function matchEqual(space: Space, condition: Node): Map<number, Int32Array> | undefined {
  const { kind, name, lexpr, rexpr } = as(condition, 'A_Expr') ?? {};
  const [probe, build] = [variableOf(space, lexpr), variableOf(space, rexpr)];
  if (kind !== 'AEXPR_OP' || namesOf(name).join() !== '=' || probe?.kind !== 'label' || build?.kind !== 'label')
    return undefined;
  const { type } = probe.source;
  if (!build.unique || type !== build.source.type || !(isHeld(type) || type === 'text')) return undefined;
  const positionOf = new Map<Scalar, number>(
    Array.from(labelsOf(build).values, (label, position) => [label, position]),
  );
  const found = Array.from(labelsOf(probe).values, (label, position) => [
    position,
    label === null ? -1 : (positionOf.get(label) ?? -1),
  ]);
  const met = found.filter(([, position]) => position >= 0);
  return new Map([probe.axis, build.axis].map((axis, side) => [axis, Int32Array.from(met, (pair) => pair[side])]));
}

/** Neighbours in the list should share a block, and blocks are a few dozen positions wide. */
function inBlockOrder(positions: readonly Int32Array[]): number[] {
  const keys = [...positions.map((list) => list.map((position) => position >> 5)), ...positions];
  return Array.from(positions[0].keys()).sort((a, b) => {
    for (const key of keys) if (key[a] !== key[b]) return key[a] - key[b];
    return 0;
  });
}

/** Finds the pairs for the conditions that compare labels of both sides, and gives back the other conditions. */
export async function matchLabels(
  planning: Planning,
  left: Grid,
  right: Grid,
  conditions: readonly Node[],
): Promise<{ pairs: Pairs[]; rest: Node[] }> {
  const rank = left.plan.shape.length;
  const shifted = mapLabels(right, (label) => ({ ...label, axis: label.axis + rank }));
  const space = {
    plan: { shape: [...left.plan.shape, ...right.plan.shape] },
    variables: new Map([...left.variables, ...shifted]),
  };
  const linksSides = (term: Node): boolean => {
    const axes = axesOf(space, term) ?? [];
    return (
      axes.some((axis) => axis < rank) && axes.some((axis) => axis >= rank) && !planning.functions.changesRows(term)
    );
  };
  const rest = conditions.filter((term) => !linksSides(term));
  const pairs: Pairs[] = [];
  for (const { axes, items } of connected(conditions.filter(linksSides), (term) => axesOf(space, term) ?? [])) {
    const condition = allOf(items) as Node;
    const found = matchEqual(space, condition) ?? (await attempt(() => matches(planning, space, condition)));
    if (found instanceof Unsupported) throw new Unsupported(`a join: ${found.message}`);
    const lists = axes.map((axis) => found.get(axis) as Int32Array);
    const split = axes.findIndex((axis) => axis >= rank);
    const order = inBlockOrder(lists.slice(0, split));
    const sorted = lists.map((list) => Int32Array.from(order, (pair) => list[pair]));
    pairs.push({
      left: { axes: axes.slice(0, split), positions: sorted.slice(0, split) },
      right: { axes: axes.slice(split).map((axis) => axis - rank), positions: sorted.slice(split) },
    });
  }
  return { pairs, rest };
}
