import { cellTypeOf } from '../../codecs/cell-type.ts';
import type { Labels } from '../../codecs/column.ts';
import type { RowColumn } from '../../engine/row-request.ts';
import { gatherCells } from '../../engine/write/rows.ts';
import type { Dimension } from '../../storage/manifest.ts';
import { sequence } from '../labels/vector.ts';

export function labelsInOrder({ labels, order }: Dimension): Labels {
  const [{ type, values }, positions] = [labels(), order()];
  return { type, values: positions ? gatherCells(values as string[], positions) : values } as Labels;
}

/** Along `axis`, as a column of rows. */
export function labelColumn({ type, values }: Labels, axis: number): RowColumn {
  const cells = { type: cellTypeOf(type), values: type === 'text' ? sequence(values.length) : values, valid: null };
  const expression = { kind: 'lookup', type: cells.type, axes: [axis], values: cells } as const;
  return { type, expression, dictionary: type === 'text' ? values : undefined };
}
