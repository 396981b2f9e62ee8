import { cellsOf } from '../../codecs/column.ts';
import type { Operator } from '../operator.ts';
import type { Values } from '../plan.ts';
import { unknownSurvey } from '../survey.ts';
import { loadMask, loadVector } from '../tiles/columns.ts';
import { NONE, simplifyMask } from '../tiles/masks.ts';
import { ANYWHERE } from '../tiling/grid.ts';

export function valuesOperator({ shape, slab }: Values, wanted: readonly number[]): Operator {
  const grid = shape.map(() => ANYWHERE);
  const survey = unknownSurvey(wanted.length);
  return {
    shape,
    fine: grid,
    coarse: grid,
    skips: false,
    survey: () => survey,
    async read(box) {
      const exists = simplifyMask(loadMask(slab.exists, shape, box), cellsOf(box.size));
      if (exists === NONE) return null;
      return { exists, columns: wanted.map((column) => loadVector(slab.columns[column], shape, box)) };
    },
  };
}
