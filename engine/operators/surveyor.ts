import { type CellType, isFloat } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { liesWithin, mayHold, mergeSummaries, type Summary, summaryAt } from '../../codecs/summary.ts';
import type { Chunk } from '../../storage/chunk.ts';
import type { Manifest, Summarised } from '../../storage/manifest.ts';
import type { Restriction } from '../operator.ts';
import { ANY_VALUE, type Bounds, type Survey } from '../survey.ts';
import { sameNumbers } from '../tiling/box.ts';
import { BlockCursor } from './block-cursor.ts';
import { Pieces } from './pieces.ts';
import { SummaryGrid } from './summary-grid.ts';

/** How many blocks an array has, less those of its empty chunks. */
export function blocksOf({ shape, chunkShape, blockShape, chunkCount }: Manifest): number {
  const inGrid = cellsOf(shape.map((length, axis) => Math.ceil(length / blockShape[axis])));
  return Math.min(inGrid, (chunkCount * cellsOf(chunkShape)) / cellsOf(blockShape));
}

/** The blocks of a box that may have values within a restriction. */
export interface SortedBlocks {
  readonly chunk: Chunk;
  /** Those with no value outside it, and the exact survey of their cells that are within it. */
  readonly inside: readonly number[];
  readonly survey: Survey | null;
  readonly across: readonly number[];
}

/** Answers surveys of a stored array from the coarsest level of the min-max tree that suits the box. */
export class Surveyor {
  private readonly cursor: BlockCursor;
  private readonly pieces = new Pieces();
  private readonly origin: readonly number[];
  private readonly integers: readonly boolean[];

  constructor(
    private readonly manifest: Manifest,
    private readonly attributes: readonly number[],
    private readonly types: readonly CellType[],
  ) {
    this.cursor = new BlockCursor(manifest);
    this.origin = manifest.shape.map(() => 0);
    this.integers = types.map((type) => !isFloat(type));
  }

  survey(box: Box): Survey | null {
    const { manifest } = this;
    if (sameNumbers(box.size, manifest.shape)) return this.ofNodes([manifest], blocksOf(manifest));
    const wholeChunks = this.isAligned(box, manifest.chunkShape);
    const chunks = this.piecesIn(box, manifest.chunkShape);
    if (chunks > 1) return this.ofChunks(box, chunks, wholeChunks);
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

  /** Null unless the box is whole blocks of one chunk. */
  sortBlocks(box: Box, { column, range }: Restriction): SortedBlocks | null {
    const { manifest, cursor, pieces, attributes } = this;
    if (this.piecesIn(box, manifest.chunkShape) > 1 || !this.isAligned(box, manifest.blockShape)) return null;
    cursor.begin(box);
    const { chunk } = cursor;
    if (chunk === null) return null;
    const summaries = chunk.blockSummaries(attributes[column]);
    const cells = chunk.blockCells();
    const across: number[] = [];
    pieces.select(box, chunk.box.start, manifest.blockShape, cursor.strides);
    const inside = pieces.keep((block) => {
      const summary = summaryAt(summaries, block);
      if (!mayHold(summary, range)) return false;
      // The other columns' summaries also cover the cells where this one is null.
      const whole = liesWithin(summary, range) && (attributes.length === 1 || summary.count === cells[block]);
      if (!whole) across.push(block);
      return whole;
    });
    const count = pieces.total(summaries.count);
    const survey =
      count === 0
        ? null
        : { exact: { cells: count, blocks: inside.length }, columns: this.ofPieces(chunk, count, true) };
    return { chunk, inside, survey, across };
  }

  private ofPieces(chunk: Chunk, cells: number, exact: boolean): Bounds[] {
    return this.attributes.map((attribute, i) =>
      this.boundsOf(i, this.pieces.merge(chunk.blockSummaries(attribute), this.integers[i]), cells, exact),
    );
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
      const summary = nodes.length === 1 ? summaries[0] : mergeSummaries(summaries, this.integers[i]);
      return this.boundsOf(i, summary, cells, blocks !== null);
    });
    return { exact: blocks === null ? undefined : { cells, blocks }, columns };
  }

  private ofChunks(box: Box, count: number, whole: boolean): Survey | null {
    const { manifest, pieces } = this;
    const grid = SummaryGrid.of(manifest, count);
    if (grid === null) {
      const chunks = manifest.chunks(box);
      const blocks = chunks.reduce((sum, chunk) => sum + this.piecesIn(chunk.box, manifest.blockShape), 0);
      return this.ofNodes(chunks, whole ? blocks : null);
    }
    pieces.select(box, this.origin, manifest.chunkShape, grid.strides);
    const cells = pieces.total(grid.sizes().cells);
    if (cells === 0) return null;
    const columns = this.attributes.map((attribute, i) =>
      this.boundsOf(i, pieces.merge(grid.summaries(attribute), this.integers[i]), cells, whole),
    );
    return { exact: whole ? { cells, blocks: pieces.total(grid.sizes().blocks) } : undefined, columns };
  }

  /** For a box within the cursor's chunk. */
  private ofBlocks(box: Box): Survey | null {
    const { cursor, pieces, manifest } = this;
    const chunk = cursor.chunk as Chunk;
    pieces.select(box, chunk.box.start, manifest.blockShape, cursor.strides);
    const cells = pieces.total(chunk.blockCells());
    if (cells === 0) return null;
    const exact = this.isAligned(box, manifest.blockShape);
    const columns = this.ofPieces(chunk, cells, exact);
    if (exact) return { exact: { cells, blocks: pieces.count }, columns };
    // Part of a full chunk is full too, which is all that a count needs.
    const full = chunk.cells === cellsOf(chunk.box.size);
    return { exact: full ? { cells: cellsOf(box.size), blocks: pieces.count } : undefined, columns };
  }
}
