import { cellTypeOf } from '../../../codecs/cell-type.ts';
import type { Plan } from '../../../engine/plan.ts';
import type { RowColumn } from '../../../engine/row-request.ts';
import { CellWriter } from '../../../engine/write/cell-writer.ts';
import { scanOf } from '../../../engine/write/read-cells.ts';
import { writeArray } from '../../../engine/write/write-array.ts';
import type { RelationName } from '../../../sql/catalog/relation.ts';
import type { Draft } from '../../../storage/draft.ts';
import type { Manifest } from '../../../storage/manifest.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { labelColumn, labelsInOrder } from '../axis-labels.ts';
import { progressOf } from '../progress.ts';
import { readsSparseArray } from '../reads-sparse-array.ts';
import { rowsOfBatch } from '../rows/tuple-reader.ts';

/** Stores the newest version anew, in the order of its axes. It keeps its number, and no reader waits. */
export async function rewrite(context: Context, array: RelationName): Promise<void> {
  const write = await ArrayWrite.begin(context, array, 'VACUUM FULL');
  const draft = write.emptyDraft();
  await (readsSparseArray(context.store, scanOf(write.manifest)) ? copyRows : copySlabs)(context, write, draft);
  await write.record(await draft.commit(), write.target.state, write.target.state.version);
}

function attributeColumns({ attributes }: Manifest): RowColumn[] {
  return attributes.map(({ type, dictionary }, column) => ({
    type,
    expression: { kind: 'column', column, type: cellTypeOf(type) },
    dictionary: type === 'text' ? dictionary() : undefined,
  }));
}

async function copySlabs(context: Context, { manifest, run }: ArrayWrite, draft: Draft): Promise<void> {
  const input = scanOf(manifest);
  const selections = manifest.dimensions.map(({ order, length }) => order() ?? { start: 0, count: length });
  const plan: Plan = { kind: 'take', input, selections, missing: 'empty', shape: input.shape, columns: input.columns };
  const edits = {
    kind: 'add',
    plan,
    labels: manifest.dimensions.map(labelsInOrder),
    values: attributeColumns(manifest),
  } as const;
  await writeArray(context.engine, draft, edits, run, await progressOf(context));
}

async function copyRows({ engine }: Context, { manifest, store, run }: ArrayWrite, draft: Draft): Promise<void> {
  const { dimensions } = manifest;
  for (const [axis, dimension] of dimensions.entries()) draft.addLabels(axis, labelsInOrder(dimension));
  const columns = [...dimensions.map(({ labels }, axis) => labelColumn(labels(), axis)), ...attributeColumns(manifest)];
  const request = { plan: scanOf(manifest), columns, order: 'any', offset: 0, limit: null } as const;
  const writer = new CellWriter(engine, manifest, store, run, draft);
  for await (const batch of engine.rows(request, { kind: 'dataRow', binary: columns.map(() => true) }, run)) {
    const values = [
      ...rowsOfBatch(
        columns.map(({ type }) => type),
        batch,
      ).columns,
    ];
    await writer.write({ kind: 'add', labels: values.splice(0, dimensions.length), values });
  }
  await writer.flush();
}
