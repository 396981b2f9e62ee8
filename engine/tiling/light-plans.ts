// Which work the main thread may do by itself. It serves every session, so the work must be short for certain.
import { cellsOf } from '../../codecs/column.ts';
import type { FileStore } from '../../storage/file-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Plan, Scan } from '../plan.ts';
import { costOf } from './task-size.ts';

const MOST_BLOCKS = 8;
/** In the nanoseconds of `costOf`. */
const MOST_COST = 2e5;
const MOST_GATHERED_FROM = 1 << 16;
const LARGEST_CHUNK = 1 << 20;

/** The other codecs, and an index, may decode a whole chunk for one block. */
function decodesQuickly({ manifest, synopsis }: Scan, store: FileStore): boolean {
  const { attributes, chunkShape } = readManifest(store, manifest);
  return (
    !synopsis &&
    cellsOf(chunkShape) <= LARGEST_CHUNK &&
    attributes.every(({ compression, index }) => !index && /^(auto|packed|plain)$/.test(compression))
  );
}

function blocksRead(scan: Scan, ranges: readonly { start: number; count: number }[], store: FileStore): number {
  const { blockShape } = readManifest(store, scan.manifest);
  const along = ranges.map(({ start, count }, axis) => {
    return Math.ceil((start + count) / blockShape[axis]) - Math.floor(start / blockShape[axis]);
  });
  return cellsOf(along) * Math.max(1, scan.columns.length);
}

/** The stored blocks that a plan reads. Infinite unless a box of it costs no more than the same box of its leaf. */
export function blocksOfPlan(plan: Plan, store: FileStore): number {
  switch (plan.kind) {
    case 'values':
      return 0;
    case 'filter':
    case 'project':
    case 'arrange':
      return blocksOfPlan(plan.input, store);
    case 'scan': {
      const whole = plan.shape.map((count) => ({ start: 0, count }));
      return decodesQuickly(plan, store) ? blocksRead(plan, whole, store) : Infinity;
    }
    case 'take': {
      const blocks = blocksOfPlan(plan.input, store);
      const ranges = plan.selections.flatMap((selection) => (selection instanceof Int32Array ? [] : [selection]));
      if (ranges.length < plan.selections.length) {
        return blocks === 0 && cellsOf(plan.input.shape) <= MOST_GATHERED_FROM ? 0 : Infinity;
      }
      return plan.input.kind === 'scan' && blocks < Infinity ? blocksRead(plan.input, ranges, store) : blocks;
    }
    default:
      return Infinity;
  }
}

/** Whether reading all of a plan, and spending `perCell` nanoseconds more on each cell, is quicker than asking a worker. */
export function isLight(plan: Plan, perCell: number, store: FileStore): boolean {
  return cellsOf(plan.shape) * (costOf(plan) + perCell) <= MOST_COST && blocksOfPlan(plan, store) <= MOST_BLOCKS;
}
