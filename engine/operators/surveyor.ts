import { type CellType, isFloat } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { mergeSummaries, type Summary } from '../../codecs/summary.ts';
import type { Manifest, Summarised } from '../../storage/manifest.ts';
import type { Restriction } from '../operator.ts';
import { ANY_VALUE, type Bounds, type Survey } from '../survey.ts';
import { sameNumbers } from '../tiling/box.ts';
import { BlockCursor } from './block-cursor.ts';

/** How many blocks an array has, less those of its empty chunks. */
export function blocksOf({ shape, chunkShape, blockShape, chunkCount }: Manifest): number {
  const inGrid = cellsOf(shape.map((length, axis) => Math.ceil(length / blockShape[axis])));
  return Math.min(inGrid, (chunkCount * cellsOf(chunkShape)) / cellsOf(blockShape));
}

/** Answers surveys of a stored array from the coarsest level of the min-max tree that suits the box. */
export class Surveyor {
  private readonly cursor: BlockCursor;
  private readonly blocks: number[] = [];

  constructor(
    private readonly manifest: Manifest,
    private readonly attributes: readonly number[],
    private readonly types: readonly CellType[],
  ) {
    this.cursor = new BlockCursor(manifest);
  }

  survey(box: Box): Survey | null {
    const { manifest } = this;
    if (sameNumbers(box.size, manifest.shape)) return this.ofNodes([manifest], blocksOf(manifest));
    const wholeChunks = this.isAligned(box, manifest.chunkShape);
    if (this.piecesIn(box, manifest.chunkShape) > 1) {
      const chunks = manifest.chunks(box);
      const blocks = (): number =>
        chunks.reduce((sum, chunk) => sum + this.piecesIn(chunk.box, manifest.blockShape), 0);
      return this.ofNodes(chunks, wholeChunks ? blocks() : null);
    }
    this.cursor.begin(box);
    if (this.cursor.chunk === null) return null;
    return wholeChunks
      ? this.ofNodes([this.cursor.chunk], this.piecesIn(box, manifest.blockShape))
      : this.ofBlocks(box);
  }

  surveyWithin(box: Box, { column, range }: Restriction): Survey | undefined {
    const { manifest, cursor } = this;
    const attribute = this.attributes[column];
    if (!manifest.attributes[attribute].index) return undefined;
    if (this.piecesIn(box, manifest.chunkShape) > 1 || !this.isAligned(box, manifest.chunkShape)) return undefined;
    cursor.begin(box);
    const summary = cursor.chunk?.summaryWithin(attribute, range);
    if (!summary) return undefined;
    return {
      exact: { cells: summary.count, blocks: this.piecesIn(box, manifest.blockShape) },
      columns: this.types.map((_, i) => (i === column ? this.boundsOf(i, summary, summary.count, true) : ANY_VALUE)),
    };
  }

  private isAligned({ start, size }: Box, steps: readonly number[]): boolean {
    for (let axis = 0; axis < steps.length; axis++) {
      const end = start[axis] + size[axis];
      if (start[axis] % steps[axis] !== 0 || (end % steps[axis] !== 0 && end !== this.manifest.shape[axis]))
        return false;
    }
    return true;
  }

  private piecesIn({ start, size }: Box, steps: readonly number[]): number {
    let pieces = 1;
    for (let axis = 0; axis < steps.length; axis++) {
      pieces *= Math.ceil((start[axis] + size[axis]) / steps[axis]) - Math.floor(start[axis] / steps[axis]);
    }
    return pieces;
  }

  private boundsOf(column: number, { count, min, max, sum, nan }: Summary, cells: number, exact: boolean): Bounds {
    const rounded =
      this.types[column] === 'int8' && count > 0 && !(Number.isSafeInteger(min) && Number.isSafeInteger(max));
    return { min, max, nan, nulls: count < cells, totals: exact && !rounded ? { count, sum } : undefined };
  }

  /** `blocks` is null where the nodes reach beyond the box. */
  private ofNodes(nodes: readonly Summarised[], blocks: number | null): Survey | null {
    const cells = nodes.reduce((sum, node) => sum + node.cells, 0);
    if (cells === 0) return null;
    const columns = this.attributes.map((attribute, i) => {
      const summaries = nodes.map((node) => node.summary(attribute));
      const summary = nodes.length === 1 ? summaries[0] : mergeSummaries(summaries, !isFloat(this.types[i]));
      return this.boundsOf(i, summary, cells, blocks !== null);
    });
    return { exact: blocks === null ? undefined : { cells, blocks }, columns };
  }

  /** For a box within the cursor's chunk. */
  private ofBlocks(box: Box): Survey | null {
    const { cursor, blocks } = this;
    const chunk = cursor.chunk as NonNullable<BlockCursor['chunk']>;
    const full = chunk.cells === cellsOf(chunk.box.size);
    const blockCells = full ? null : chunk.blockCells();
    let found = 0;
    let cells = 0;
    do {
      blocks[found++] = cursor.block;
      cells += blockCells ? blockCells[cursor.block] : cellsOf(cursor.size);
    } while (cursor.advance());
    if (cells === 0) return null;
    const exact = this.isAligned(box, this.manifest.blockShape);
    const columns = this.attributes.map((attribute, i) => {
      const summaries = chunk.blockSummaries(attribute);
      const merged = { count: 0, min: Infinity, max: -Infinity, sum: 0, nan: false };
      let magnitude = 0;
      for (let at = 0; at < found; at++) {
        const block = blocks[at];
        merged.count += summaries.count[block];
        merged.min = Math.min(merged.min, summaries.min[block]);
        merged.max = Math.max(merged.max, summaries.max[block]);
        merged.sum += summaries.sum[block];
        merged.nan ||= summaries.nan[block] === 1;
        magnitude += Math.abs(summaries.sum[block]);
      }
      if (!(magnitude < (isFloat(this.types[i]) ? Infinity : 2 ** 53))) merged.sum = NaN;
      return this.boundsOf(i, merged, cells, exact);
    });
    if (exact) return { exact: { cells, blocks: found }, columns };
    // Part of a full chunk is full too, which is all that a count needs.
    return { exact: full ? { cells: cellsOf(box.size), blocks: found } : undefined, columns };
  }
}
