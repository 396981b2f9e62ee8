import type { Labels } from '../../../codecs/column.ts';
import type { Plan } from '../../../engine/plan.ts';
import { scanOf } from '../../../engine/write/read-cells.ts';
import { gatherCells } from '../../../engine/write/rows.ts';
import { writeArray } from '../../../engine/write/write-array.ts';
import type { RelationName } from '../../../sql/catalog/relation.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { progressOf } from '../progress.ts';

/** Stores the newest version anew, in the order of its axes. It keeps its number, and no reader waits. */
export async function rewrite(context: Context, array: RelationName): Promise<void> {
  const write = await ArrayWrite.begin(context, array, 'VACUUM FULL');
  const { manifest, target } = write;
  const input = scanOf(manifest, target.name);
  const selections = manifest.dimensions.map((dimension) => dimension.order() ?? { start: 0, count: dimension.length });
  const plan: Plan = { kind: 'take', input, selections, missing: 'empty', shape: input.shape, columns: input.columns };
  const labels = manifest.dimensions.map((dimension) => {
    const [stored, order] = [dimension.labels(), dimension.order()];
    return order ? ({ type: stored.type, values: gatherCells(stored.values as string[], order) } as Labels) : stored;
  });
  const values = manifest.attributes.map((attribute, column) => ({
    expression: { kind: 'column', column, type: input.columns[column] } as const,
    dictionary: attribute.type === 'text' ? attribute.dictionary() : undefined,
  }));
  const draft = write.emptyDraft();
  await writeArray(context.engine, draft, { kind: 'add', plan, labels, values }, write.run, await progressOf(context));
  await write.record(await draft.commit(), target.state, target.state.version);
}
