import type { FuncCall, Node } from 'libpg-query';
import { type Grid, mapLabels } from '../grid.ts';
import { join } from '../grid-operators.ts';
import { sequence } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { align } from './align.ts';
import { connected } from './connected.ts';
import type { Pairs } from './match-labels.ts';
import { aggregateGrid } from './push-aggregates.ts';

/** An aggregate OVER a whole partition is a GROUP BY whose result is joined back to every cell. */
export async function broadcastAggregate(
  planning: Planning,
  input: Grid,
  calls: readonly FuncCall[],
): Promise<{ grid: Grid; terms: Node[] }> {
  const aggregates = calls.map((call): Node => ({ FuncCall: { ...call, over: undefined } }));
  const { grid, grouping, carry } = await aggregateGrid(
    planning,
    input,
    calls[0].over?.partitionClause ?? [],
    aggregates,
  );
  const mappings = grouping.groups.map((group, axis) => {
    if (group.kind === 'axis') return { axis, along: group.axis, ids: sequence(input.plan.shape[group.axis]) };
    if (group.kind === 'mapped' && group.axes.length === 1) return { axis, along: group.axes[0], ids: group.ids };
    throw new Unsupported('each term of PARTITION BY must be an expression of one dimension');
  });
  const pairs = connected(mappings, ({ along }) => [along]).map(
    ({ axes, items }): Pairs => ({
      left: { axes, positions: [sequence(input.plan.shape[axes[0]])] },
      right: { axes: items.map(({ axis }) => axis), positions: items.map(({ ids }) => ids) },
    }),
  );
  const results = { ...grid, variables: mapLabels(grid, () => null) };
  return { grid: join(...align(input, results, pairs), 'both'), terms: aggregates.map(carry) };
}
