import { cellsOf } from '../../codecs/column.ts';
import type { Plan } from '../../engine/plan.ts';
import type { FileStore } from '../../storage/file-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';

/** A row costs about as much as this many positions of a slab. */
const POSITIONS_PER_ROW = 200;

/** Whether a plan's cells come from an array so sparse that rows, which cost by the cell, are the cheaper way. */
export function readsSparseArray(store: FileStore, plan: Plan): boolean {
  if (plan.kind === 'join') return readsSparseArray(store, plan.left) || readsSparseArray(store, plan.right);
  if (plan.kind !== 'scan') return plan.kind !== 'aggregate' && 'input' in plan && readsSparseArray(store, plan.input);
  const { cells, chunkCount, chunkShape, shape } = readManifest(store, plan.manifest);
  const chunkCells = cellsOf(chunkShape.map((length, axis) => Math.min(length, shape[axis])));
  return chunkCount > 1 && chunkCount * chunkCells > cells * POSITIONS_PER_ROW;
}
