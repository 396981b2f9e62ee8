import { copyBits, fillBits } from '../codecs/bitset.ts';
import { copyBytes } from '../codecs/box-runs.ts';
import { bytesOf, CELL_BYTES } from '../codecs/cell-type.ts';
import { type Column, cellsOf } from '../codecs/column.ts';
import { allocate, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import { BlockGrid, chunkBox } from './block-grid.ts';
import type { ChunkLayout, ChunkRecord } from './chunk-record.ts';
import type { Edit } from './edit.ts';
import { EditRuns, loadMask, type Runs } from './edit-runs.ts';
import { encodeColumn } from './encode-column.ts';
import { encodeExistence } from './existence.ts';
import type { FileStore } from './file-store.ts';
import { StoredChunk } from './stored-chunk.ts';

export interface EncodedChunk {
  readonly coordinates: readonly number[];
  /** Null where no cell is left. */
  readonly record: ChunkRecord | null;
  /** How many of the edits' cells existed already, and the positions of one of them. */
  readonly met: number;
  readonly firstMet: readonly number[] | null;
}

/** What one edit does to one attribute. A null column clears the cells. */
interface Change {
  readonly runs: Runs;
  readonly column: Column | null;
}

interface Target {
  readonly values: number;
  readonly valid: Uint8Array;
}

function applyChange({ runs, column }: Change, targets: readonly Target[]): void {
  const source = column && bytesOf(column.values);
  const bytes = column ? CELL_BYTES[column.type] : 0;
  for (let at = 0; at < runs.length; at += 4) {
    const target = targets[runs[at]];
    // A later edit may have emptied the block.
    if (!target) continue;
    const to = runs[at + 1];
    const from = runs[at + 2];
    const length = runs[at + 3];
    if (source) copyBytes(source, from * bytes, heapBytes, target.values + to * bytes, length * bytes);
    if (column?.valid) copyBits(column.valid, from, target.valid, to, length);
    else fillBits(target.valid, to, length, column !== null);
  }
}

/** Applies edits to a chunk, or to an empty one. Runs on any thread. Attributes that no edit touches are not read. */
export function encodeChunk(
  store: FileStore,
  layout: ChunkLayout,
  coordinates: readonly number[],
  old: ChunkRecord | null,
  edits: readonly Edit[],
): EncodedChunk {
  return withScratch(() => {
    const box = chunkBox(layout, coordinates);
    const grid = BlockGrid.of(layout, box.size);
    const before = old && new StoredChunk(store, layout, coordinates, old);
    const editRuns = new EditRuns(box, grid, before);
    const applied = edits
      .flatMap((edit) => (edit.kind === 'recode' ? [] : { edit, runs: editRuns.apply(edit) }))
      .filter(({ runs }) => runs.length > 0);
    const recoded = edits.flatMap((edit) => (edit.kind === 'recode' ? edit.attributes : []));
    const outcome = { coordinates, met: editRuns.met, firstMet: editRuns.firstMet };
    if (applied.length === 0 && recoded.length === 0) return { ...outcome, record: old };
    const existence = editRuns.existence();
    if (existence.blocks.length === 0) return { ...outcome, record: null };

    const columns = layout.columns.flatMap((column, attribute) => {
      const changes = applied.flatMap(({ edit, runs }): Change[] => {
        const given = edit.kind === 'remove' ? null : edit.columns[attribute];
        if (given && given.type !== column.type) throw new Error(`${given.type} cells for a ${column.type} attribute`);
        return edit.kind === 'remove' || given ? [{ runs, column: given }] : [];
      });
      if (changes.length === 0 && !recoded.includes(attribute) && (!before || before.isCurrent)) {
        return old?.columns.find(({ id }) => id === column.id) ?? [];
      }
      return withScratch(() => {
        const targets: Target[] = [];
        const blocks = existence.blocks.map((block) => {
          const { cells } = grid.boxOf(block);
          const values = allocate(cells * CELL_BYTES[column.type]);
          const valid = loadMask(cells, (mask) => before?.readBlock(attribute, block, values, mask) ?? 'none');
          targets[block] = { values, valid };
          return { block, values, valid: valid.byteOffset };
        });
        for (const change of changes) applyChange(change, targets);
        return encodeColumn(column, grid, blocks) ?? [];
      });
    });
    const cells = existence.cells.reduce((sum, count) => sum + count, 0);
    const exists = cells === cellsOf(box.size) ? null : encodeExistence(existence);
    return { ...outcome, record: { cells, size: box.size, exists, columns } };
  });
}
