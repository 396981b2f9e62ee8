import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { heapBytes, mark, release } from '../../codecs/kernel-memory.ts';
import type { Manifest } from '../../storage/manifest.ts';
import type { Restriction, ThreadContext } from '../operator.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Tile } from '../tile.ts';
import { BITS, moveKernels } from '../tiles/copy-region.ts';
import { filledMask, NONE, simplifyMask } from '../tiles/masks.ts';
import { BlockCursor } from './block-cursor.ts';
import { BlockPart } from './block-part.ts';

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

/** Decodes the blocks of a box into one tile. */
export class BlockReader {
  private readonly cursor: BlockCursor;
  private readonly part = new BlockPart();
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
    /** The first and last byte of each run of values that no decoder wrote. */
    const gaps: number[] = [];
    const { decoded: before } = context.counters;
    let visited = 0;
    cursor.begin(box);
    do {
      const { chunk, block } = cursor;
      if (++visited % 256 === 0) context.checkCancelled();
      const coverage = chunk === null ? 'none' : this.dense ? 'all' : chunk.readExists(block, bits);
      if (chunk === null || coverage === 'none') continue;
      const offset = contiguousOffset(box, cursor);
      const part = offset < 0 ? this.part.of(box, cursor) : null;
      const length = part ? part.until : cellsOf(cursor.size);
      if (!this.dense) {
        if (part) part.copy(BITS, exists, coverage === 'all' ? ALL : bits);
        else copyRows(BITS, exists, offset, 0, coverage === 'all' ? ALL : bits, 0, 0, 1, 1, length);
      }
      let decoded = false;
      for (let i = 0; i < columns.length; i++) {
        const { type, values, valid } = columns[i];
        const width = CELL_BYTES[type];
        // A decoder may write a little past its block, onto cells that a later block fills.
        const target = part ? staging : values + offset * width;
        const range = restriction?.column === i ? restriction.range : undefined;
        const found = chunk.readBlock(attributes[i], block, target, bits, range, length);
        if (found === 'none') {
          if (!part) gaps.push(target, target + length * width);
          continue;
        }
        decoded = true;
        if (part) {
          part.copy(width, values, staging);
          part.copy(BITS, valid, found === 'all' ? ALL : bits);
        } else copyRows(BITS, valid, offset, 0, found === 'all' ? ALL : bits, 0, 0, 1, 1, length);
      }
      if (decoded) context.counters.decoded++;
    } while (cursor.advance());
    release(marked);
    // Leftover bits may read as NaN, which sends arithmetic down its slow path.
    for (let i = 0; i < gaps.length && context.counters.decoded > before; i += 2)
      heapBytes.fill(0, gaps[i], gaps[i + 1]);
    const found = simplifyMask(exists, cells);
    if (found === NONE) return null;
    for (const column of columns) if (simplifyMask(column.valid, cells) === ALL) column.valid = ALL;
    return { exists: found, columns };
  }
}
