import { setBit } from '../../codecs/bitset.ts';
import { forEachSharedRun } from '../../codecs/box-runs.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { heap, heapBytes } from '../../codecs/kernel-memory.ts';
import { blockMeans } from '../../storage/block-means.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Scan } from '../plan.ts';
import { unknownSurvey } from '../survey.ts';
import { ALL, allocateCells } from '../tile.ts';
import { filledMask } from '../tiles/masks.ts';
import { regularGrid } from '../tiling/grid.ts';
import { BlockCursor } from './block-cursor.ts';

/** Scans an array in which every cell exists, at the resolution of its synopsis. */
export function synopsisOperator(
  plan: Scan,
  step: readonly number[],
  wanted: readonly number[],
  context: ThreadContext,
): Operator {
  const manifest = readManifest(context.store, plan.manifest);
  const cursor = new BlockCursor(manifest);
  const survey = unknownSurvey(wanted.length);
  const coarsen = (lengths: readonly number[]): number[] =>
    lengths.map((length, axis) => Math.ceil(length / step[axis]));
  const refine = ({ start, size }: Box): Box => ({
    start: start.map((first, axis) => first * step[axis]),
    size: size.map((length, axis) => length * step[axis]),
  });
  return {
    shape: plan.shape,
    fine: regularGrid(coarsen(manifest.blockShape)),
    coarse: regularGrid(coarsen(manifest.chunkShape)),
    skips: false,
    survey: () => survey,
    async read(box) {
      const cells = cellsOf(box.size);
      const columns = wanted.map(() => ({
        type: 'float8' as const,
        values: allocateCells('float8', cells),
        valid: filledMask(cells, false),
      }));
      const targets = columns.map(({ values, valid }) => ({
        values: new Float64Array(heap, values, cells),
        valid: heapBytes.subarray(valid),
      }));
      const attributes = [...new Set(wanted.map((column) => column >> 1))];
      cursor.begin(refine(box));
      do {
        context.checkCancelled();
        const { chunk, block } = cursor;
        if (!chunk) continue;
        const read = attributes.map((attribute) => blockMeans(manifest, chunk, attribute, block, step));
        context.counters[read.some(({ decoded }) => decoded) ? 'decoded' : 'summarised']++;
        const own = { start: coarsen(cursor.start), size: coarsen(cursor.size) };
        for (const [at, { values, valid }] of targets.entries()) {
          const { sums, counts } = read[attributes.indexOf(wanted[at] >> 1)];
          const source = wanted[at] & 1 ? counts : sums;
          forEachSharedRun(own, box, (from, to, length) => {
            for (let cell = 0; cell < length; cell++) {
              values[to + cell] = source[from + cell];
              setBit(valid, to + cell, counts[from + cell] > 0);
            }
          });
        }
      } while (cursor.advance());
      return { exists: ALL, columns };
    },
  };
}
