import { cellTypeOf } from '../../codecs/cell-type.ts';
import { cellsOf, wholeBox } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { openFileArray } from '../../formats/open-file-array.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { File } from '../plan.ts';
import { unknownSurvey } from '../survey.ts';
import { ALL, type Vector } from '../tile.ts';
import { toVector } from '../tiles/columns.ts';
import { sameNumbers } from '../tiling/box.ts';
import { halveAnywhere } from '../tiling/boxes.ts';
import { regularGrid } from '../tiling/grid.ts';

/** A file's chunk may be a whole variable. The reader keeps it unpacked, so it is cheap to take in parts. */
const LARGEST_GRAIN = 1 << 19;

function partOf(grain: readonly number[]): readonly number[] {
  return cellsOf(grain) <= LARGEST_GRAIN ? grain : partOf(halveAnywhere(wholeBox(grain))[1].size);
}

export async function fileOperator(plan: File, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  const { shape } = plan;
  const file = await openFileArray(plan.file);
  context.onClose(() => file.close());
  if (
    !sameNumbers(shape, file.shape) ||
    plan.columns.join() !== file.attributes.map(({ type }) => cellTypeOf(type)).join()
  ) {
    throw new DatabaseError('55000', `"${plan.name}" changed while the statement was reading it`, {
      hint: 'Run the statement again.',
    });
  }
  const coarse = regularGrid(file.grain);
  const unknown = unknownSurvey(wanted.length);
  return {
    shape,
    fine: cellsOf(file.grain) > LARGEST_GRAIN ? regularGrid(partOf(file.grain)) : coarse,
    coarse,
    skips: false,
    survey: (box) => ({ exact: { cells: cellsOf(box.size), blocks: 0 }, columns: unknown.columns }),
    async read(box) {
      const columns: Vector[] = [];
      for (const column of wanted) {
        context.checkCancelled();
        columns.push(toVector(await file.read(column, box)));
      }
      return { exists: ALL, columns };
    },
  };
}
