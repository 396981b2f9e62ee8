import type { Cells } from '../../codecs/cell-type.ts';
import type { ChunkLayout, ChunkRecord } from '../../storage/chunk-record.ts';
import type { Edit } from '../../storage/edit.ts';
import { type EncodedChunk, encodeChunk } from '../../storage/encode-chunk.ts';
import type { JobKind } from '../pool/job.ts';
import { columnOfValues, type Values } from './rows.ts';

export type EditKind = 'add' | 'put' | 'remove';

export interface ChunkToEdit {
  readonly coordinates: readonly number[];
  readonly old: ChunkRecord | null;
}

/** The points of several chunks. Those of chunk i run from `starts[i]` to `starts[i + 1]`. */
interface Points {
  readonly kind: EditKind;
  readonly starts: Int32Array;
  readonly positions: readonly Int32Array[];
  readonly columns: readonly (Values | null)[];
}

export interface EditTask {
  readonly chunks: readonly ChunkToEdit[];
  readonly change: Points | Extract<Edit, { kind: 'recode' }>;
}

/** Applies points to chunks, or encodes chunks afresh. */
export const job: JobKind<ChunkLayout, EditTask, EncodedChunk[]> = {
  module: 'engine/write/edit-job',
  async start(layout, context) {
    const { store } = context;
    return ({ chunks, change }) =>
      chunks.map(({ coordinates, old }, at) => {
        context.checkCancelled();
        return encodeChunk(store, layout, coordinates, old, [change.kind === 'recode' ? change : editOf(change, at)]);
      });
  },
};

function editOf({ kind, starts, positions, columns }: Points, chunk: number): Edit {
  const [from, to] = [starts[chunk], starts[chunk + 1]];
  const place = { kind: 'points', positions: positions.map((along) => along.subarray(from, to)) } as const;
  if (kind === 'remove') return { kind, place };
  const cut = ({ type, cells, nulls }: Values): Values => ({
    type,
    cells: (cells as Cells).subarray(from, to),
    nulls: nulls?.subarray(from, to) ?? null,
  });
  return { kind, place, columns: columns.map((values) => values && columnOfValues(cut(values))) };
}
