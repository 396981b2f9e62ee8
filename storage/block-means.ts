import { bitsetBytes, hasBit } from '../codecs/bitset.ts';
import { viewCells } from '../codecs/cell-type.ts';
import { cellsOf } from '../codecs/column.ts';
import { allocate, heap, heapBytes, withScratch } from '../codecs/kernel-memory.ts';
import { waveletPlan } from '../codecs/wavelet-plan.ts';
import type { Chunk } from './chunk.ts';
import type { Manifest } from './manifest.ts';

/** A block in boxes of some step, row-major. */
export interface BlockMeans {
  readonly sums: Float64Array;
  readonly counts: Float64Array;
  /** False where the synopsis was enough. */
  readonly decoded: boolean;
}

/** A block with a null has no synopsis, so it pays only where few cells are null. */
const FEWEST_VALUES = 0.9;

/** The positions that a cell of these attributes' synopsis stands for, or null if they have none worth reading. */
export function synopsisStep(manifest: Manifest, attributes: readonly number[]): readonly number[] | null {
  const { shape, blockShape } = manifest;
  const suits = (attribute: number): boolean => {
    const { compression, index } = manifest.attributes[attribute];
    return (
      compression.startsWith('wavelet') && !index && manifest.summary(attribute).count >= FEWEST_VALUES * manifest.cells
    );
  };
  if (manifest.cells === 0 || manifest.cells < cellsOf(shape) || !attributes.every(suits)) return null;
  const { reach } = waveletPlan(blockShape.map((extent, axis) => Math.min(extent, shape[axis])));
  return reach.every((step, axis) => blockShape[axis] % step === 0) ? reach : null;
}

/** Calls `visit` for each cell of a block, with the number of the box that holds it. */
function forEachCell(
  size: readonly number[],
  step: readonly number[],
  visit: (cell: number, box: number) => void,
): void {
  let cell = 0;
  const walk = (axis: number, outer: number): void => {
    const first = outer * Math.ceil(size[axis] / step[axis]);
    for (let at = 0; at < size[axis]; at++) {
      const box = first + Math.floor(at / step[axis]);
      if (axis + 1 < size.length) walk(axis + 1, box);
      else visit(cell++, box);
    }
  };
  walk(0, 0);
}

/** From the block's synopsis where that has this step, and else from its cells. */
export function blockMeans(
  manifest: Manifest,
  chunk: Chunk,
  attribute: number,
  block: number,
  step: readonly number[],
): BlockMeans {
  const { size } = chunk.blockBox(block);
  const synopsis = chunk.synopsis(attribute, block);
  const fits = (extent: number, axis: number): boolean =>
    Math.min(extent, step[axis]) === Math.min(extent, synopsis?.step[axis] ?? 0);
  if (synopsis && size.every(fits)) {
    return {
      sums: synopsis.means.map((mean, at) => mean * synopsis.counts[at]),
      counts: synopsis.counts,
      decoded: false,
    };
  }
  const boxes = cellsOf(size.map((extent, axis) => Math.ceil(extent / step[axis])));
  const [sums, counts] = [new Float64Array(boxes), new Float64Array(boxes)];
  withScratch(() => {
    const cells = cellsOf(size);
    const values = viewCells(manifest.layout.columns[attribute].type, heap, allocate(cells * 8), cells);
    const valid = heapBytes.subarray(allocate(bitsetBytes(cells)));
    const coverage = chunk.readBlock(attribute, block, values.byteOffset, valid.byteOffset);
    forEachCell(size, step, (cell, box) => {
      if (coverage === 'none' || (coverage === 'some' && !hasBit(valid, cell))) return;
      sums[box] += Number(values[cell]);
      counts[box]++;
    });
  });
  return { sums, counts, decoded: true };
}
