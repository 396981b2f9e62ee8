import type { Expression } from '../../engine/expression.ts';
import type { Aggregate, AggregateCall, Group, Plan } from '../../engine/plan.ts';
import { synopsisStep } from '../../storage/block-means.ts';
import type { FileStore } from '../../storage/file-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { project } from '../grid-operators.ts';
import { sequence } from '../labels/vector.ts';

const float8 = (column: number): Expression => ({ kind: 'column', type: 'float8', column });

/**
 * Takes the means over blocks of `sizes` positions from a wavelet synopsis, where that is fine enough and summaries
 * are not. Otherwise it gives the plan back.
 */
export function fromSynopsis(store: FileStore, plan: Aggregate, sizes: readonly number[]): Plan {
  const { input, calls } = plan;
  const attributes = calls.map(({ name, operands: [operand] }) =>
    name === 'avg' && operand.kind === 'column' ? operand.column : -1,
  );
  if (input.kind !== 'scan' || attributes.length === 0 || attributes.includes(-1)) return plan;
  const manifest = readManifest(store, input.manifest);
  const covers = (step: readonly number[]): boolean => sizes.every((size, axis) => size % step[axis] === 0);
  const step = covers(manifest.blockShape) ? null : synopsisStep(manifest, attributes);
  if (!step || !covers(step)) return plan;

  const shape = input.shape.map((length, axis) => Math.ceil(length / step[axis]));
  const scan: Plan = {
    ...input,
    synopsis: step,
    shape,
    columns: input.columns.flatMap(() => ['float8', 'float8'] as const),
  };
  const groups = shape.map((length, axis): Group => {
    const ids = sequence(length).map((position) => Math.floor((position * step[axis]) / sizes[axis]));
    return { kind: 'mapped', axes: [axis], ids };
  });
  const sums = attributes.flatMap((attribute) =>
    [0, 1].map((part): AggregateCall => ({ name: 'sum', operands: [float8(2 * attribute + part)] })),
  );
  const totals: Plan = { ...plan, input: scan, groups, calls: sums, columns: sums.map(() => 'float8') };
  return project(
    totals,
    attributes.map((_, at) => ({
      kind: 'arithmetic',
      type: 'float8',
      operator: '/',
      left: float8(2 * at),
      right: float8(2 * at + 1),
    })),
  );
}
