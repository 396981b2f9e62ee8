import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { heapBytes, mark, release } from '../../codecs/kernel-memory.ts';
import type { Manifest } from '../../storage/manifest.ts';
import type { Restriction, ThreadContext } from '../operator.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Tile } from '../tile.ts';
import { BITS, copyRegion, moveKernels } from '../tiles/copy-region.ts';
import { filledMask, NONE, simplifyMask } from '../tiles/masks.ts';
import { BlockCursor } from './block-cursor.ts';

/** Where a block starts in a tile, if it is all inside and its cells are adjacent there. Otherwise -1. */
function contiguousOffset(box: Box, block: Box): number {
  let offset = 0;
  let stride = 1;
  let blockStride = 1;
  for (let axis = box.size.length - 1; axis >= 0; axis--) {
    const from = block.start[axis] - box.start[axis];
    const size = block.size[axis];
    if (from < 0 || from + size > box.size[axis] || (size > 1 && stride !== blockStride)) return -1;
    offset += from * stride;
    stride *= box.size[axis];
    blockStride *= size;
  }
  return offset;
}

function overlap(a: Box, b: Box): Box {
  const start = a.start.map((from, axis) => Math.max(from, b.start[axis]));
  const size = start.map((from, axis) => Math.min(a.start[axis] + a.size[axis], b.start[axis] + b.size[axis]) - from);
  return { start, size };
}

/** Decodes the blocks of a box into one tile. */
export class BlockReader {
  private readonly cursor: BlockCursor;
  private readonly blockCells: number;
  private readonly dense: boolean;

  constructor(
    manifest: Manifest,
    private readonly attributes: readonly number[],
    private readonly types: readonly CellType[],
    private readonly context: ThreadContext,
  ) {
    this.cursor = new BlockCursor(manifest);
    this.blockCells = cellsOf(manifest.blockShape);
    this.dense = manifest.cells === cellsOf(manifest.shape);
  }

  read(box: Box, restriction?: Restriction): Tile | null {
    const { cursor, attributes, context } = this;
    context.checkCancelled();
    if (this.dense && attributes.length === 0) return { exists: ALL, columns: [] };
    const cells = cellsOf(box.size);
    const exists = this.dense ? ALL : filledMask(cells, false);
    const columns = this.types.map((type) => ({
      type,
      values: allocateCells(type, cells + 64),
      valid: filledMask(cells, false),
    }));
    const marked = mark();
    const staging = allocateCells('float8', this.blockCells);
    const bits: Mask = allocateMask(this.blockCells);
    const { copyRows } = moveKernels();
    let visited = 0;
    cursor.begin(box);
    do {
      const { chunk, block } = cursor;
      if (++visited % 256 === 0) context.checkCancelled();
      const coverage = chunk === null ? 'none' : this.dense ? 'all' : chunk.readExists(block, bits);
      if (chunk === null || coverage === 'none') continue;
      const offset = contiguousOffset(box, cursor);
      const length = cellsOf(cursor.size);
      const region = offset < 0 ? overlap(box, cursor) : box;
      const placeBits = (target: Mask, source: Mask): void => {
        if (offset < 0) copyRegion(BITS, target, box, source, cursor, region);
        else copyRows(BITS, target, offset, 0, source, 0, 0, 1, 1, length);
      };
      if (!this.dense) placeBits(exists, coverage === 'all' ? ALL : bits);
      let decoded = false;
      for (let i = 0; i < columns.length; i++) {
        const { type, values, valid } = columns[i];
        const width = CELL_BYTES[type];
        // A decoder may write a little past its block, onto cells that a later block fills.
        const target = offset < 0 ? staging : values + offset * width;
        const found = chunk.readBlock(
          attributes[i],
          block,
          target,
          bits,
          restriction?.column === i ? restriction.range : undefined,
        );
        if (found === 'none') {
          // Leftover bits may read as NaN, which sends arithmetic down its slow path.
          if (offset >= 0) heapBytes.fill(0, target, target + length * width);
          continue;
        }
        decoded = true;
        if (offset < 0) copyRegion(width, values, box, staging, cursor, region);
        placeBits(valid, found === 'all' ? ALL : bits);
      }
      if (decoded) context.counters.decoded++;
    } while (cursor.advance());
    release(marked);
    const found = simplifyMask(exists, cells);
    if (found === NONE) return null;
    for (const column of columns) if (simplifyMask(column.valid, cells) === ALL) column.valid = ALL;
    return { exists: found, columns };
  }
}
