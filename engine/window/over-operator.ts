import type { Operator, ThreadContext } from '../operator.ts';
import type { Over } from '../plan.ts';
import type { Vector } from '../tile.ts';
import { type AddedColumns, extendOperator } from './extend-operator.ts';
import { frameColumns } from './frame-columns.ts';
import { offsetColumn } from './offset-column.ts';

export function overOperator(plan: Over, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  return extendOperator(plan, wanted, context, async (numbers) => {
    const calls = numbers.map((call) => plan.calls[call]);
    const keys = calls.map((call, i) => (call.name === 'offset' ? `${i}` : `${call.frame.from} ${call.frame.to}`));
    // Aggregates over one frame are computed together.
    const groups: { readonly members: number[]; readonly columns: AddedColumns }[] = [];
    for (const key of new Set(keys)) {
      const members = keys.flatMap((other, i) => (other === key ? [i] : []));
      const first = calls[members[0]];
      const aggregates = members.map((i) => calls[i]).filter((call) => call.name !== 'offset');
      const columns = await (first.name === 'offset'
        ? offsetColumn(plan, first, context)
        : frameColumns(plan, aggregates, first.frame, context));
      groups.push({ members, columns });
    }
    return {
      input: groups[0].columns.input,
      halos: plan.shape.map((_, axis) => Math.max(...groups.map(({ columns }) => columns.halos[axis]))),
      bytesFor: (box) => groups.reduce((sum, { columns }) => sum + columns.bytesFor(box), 0),
      async read(box, exists) {
        const vectors: Vector[] = [];
        for (const { members, columns } of groups) {
          for (const [i, vector] of (await columns.read(box, exists)).entries()) vectors[members[i]] = vector;
        }
        return vectors;
      },
    };
  });
}
