import type { Plan } from '../../engine/plan.ts';
import { axisNumbers, type Grid, mapLabels } from '../grid.ts';
import { arrange, regatherer, take } from '../grid-operators.ts';
import type { Pairs, Side } from './match-labels.ts';

function pick(grid: Grid, { axes, positions }: Side): Grid {
  const kept = axisNumbers(grid.plan).filter((axis) => !axes.includes(axis));
  const shape = [...kept.map((axis) => grid.plan.shape[axis]), positions[0].length];
  const plan: Plan = { kind: 'pick', input: grid.plan, axes, positions, shape, columns: grid.plan.columns };
  const regather = positions.map(regatherer);
  const variables = mapLabels(grid, (label) =>
    axes.includes(label.axis)
      ? { ...regather[axes.indexOf(label.axis)](label), axis: kept.length }
      : { ...label, axis: kept.indexOf(label.axis) },
  );
  return { ...grid, plan, variables };
}

/** A pick has no place for a missing point, so those come in afterwards. */
function pickWithGaps(grid: Grid, { axes, positions }: Side): Grid {
  const present = Array.from(positions[0].keys()).filter((pair) => positions[0][pair] >= 0);
  const picked = pick(grid, {
    axes,
    positions: positions.map((list) => Int32Array.from(present, (pair) => list[pair])),
  });
  const places = new Int32Array(positions[0].length).fill(-1);
  for (const [place, pair] of present.entries()) places[pair] = place;
  return take(picked, picked.plan.shape.length - 1, places);
}

/** The grid with one axis for each list of pairs, and a name for each of its axes. */
function alongPairs(original: Grid, sides: readonly Side[], own: string): { grid: Grid; names: string[] } {
  let grid = original;
  let names = axisNumbers(grid.plan).map((axis) => `${own} ${axis}`);
  for (const [index, { axes: originalAxes, positions }] of sides.entries()) {
    const axes = originalAxes.map((axis) => names.indexOf(`${own} ${axis}`));
    grid = axes.length === 1 ? take(grid, axes[0], positions[0]) : pickWithGaps(grid, { axes, positions });
    const name = `pairs ${index}`;
    names = axes.length === 1 ? names.with(axes[0], name) : [...names.filter((_, axis) => !axes.includes(axis)), name];
  }
  return { grid, names };
}

/** Brings two grids to one shape. An axis that no pairs cover repeats the other side along it. */
export function align(left: Grid, right: Grid, pairs: readonly Pairs[]): [Grid, Grid] {
  const sides = (['left', 'right'] as const).map((own) =>
    alongPairs(
      own === 'left' ? left : right,
      pairs.map((pair) => pair[own]),
      own,
    ),
  );
  const lengths = new Map(sides.flatMap(({ grid, names }) => names.map((name, axis) => [name, grid.plan.shape[axis]])));
  const [first, second] = sides.map(({ grid, names }) => {
    const axes = [...lengths.keys()].map((name) => (names.includes(name) ? names.indexOf(name) : null));
    return arrange(grid, axes, [...lengths.values()]);
  });
  return [first, second];
}

/** Whether a plan is positions and nothing else: it has no columns, and every cell exists. */
export function isBare(plan: Plan): boolean {
  if (plan.kind === 'values') return plan.columns.length === 0 && !plan.slab.exists;
  if (plan.kind === 'take' && plan.selections.some((selection) => 'length' in selection && selection.includes(-1)))
    return false;
  return (plan.kind === 'take' || plan.kind === 'arrange' || plan.kind === 'pick') && isBare(plan.input);
}
