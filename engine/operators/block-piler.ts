import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import { heapBytes, mark, release } from '../../codecs/kernel-memory.ts';
import type { Chunk } from '../../storage/chunk.ts';
import type { Manifest } from '../../storage/manifest.ts';
import type { Pile, Restriction, ThreadContext } from '../operator.ts';
import { ALL, allocateCells, allocateMask } from '../tile.ts';
import { BITS, moveKernels } from '../tiles/copy-region.ts';
import { filledMask, simplifyMask } from '../tiles/masks.ts';
import { TILE_CELLS } from '../tiling/boxes.ts';

/** Decodes scattered blocks of a chunk end to end, so that each does not pay for a tile of its own. */
export class BlockPiler {
  private readonly blockCells: number;

  constructor(
    manifest: Manifest,
    private readonly attributes: readonly number[],
    private readonly types: readonly CellType[],
    private readonly context: ThreadContext,
  ) {
    this.blockCells = cellsOf(manifest.blockShape);
  }

  /** Only the cells that have a value in the restricted column exist in the piles. */
  pile(chunk: Chunk, blocks: readonly number[], restriction: Restriction, visit: (pile: Pile) => void): void {
    const perPile = Math.max(1, Math.floor(TILE_CELLS / this.blockCells));
    for (let first = 0; first < blocks.length; first += perPile) {
      this.context.checkCancelled();
      const marked = mark();
      visit(this.decode(chunk, blocks.slice(first, first + perPile), restriction));
      release(marked);
    }
  }

  private decode(chunk: Chunk, blocks: readonly number[], { column, range }: Restriction): Pile {
    const full = chunk.cells === cellsOf(chunk.box.size) ? chunk.blockCells() : null;
    const lengths = blocks.map((block) => (full ? full[block] : cellsOf(chunk.blockBox(block).size)));
    const cells = lengths.reduce((sum, length) => sum + length, 0);
    const bits = allocateMask(this.blockCells);
    const { copyRows } = moveKernels();
    const columns = this.types.map((type, i) => {
      const width = CELL_BYTES[type];
      const values = allocateCells(type, cells + 64);
      const valid = filledMask(cells, false);
      for (let at = 0, offset = 0; at < blocks.length; offset += lengths[at++]) {
        const target = values + offset * width;
        const found = chunk.readBlock(this.attributes[i], blocks[at], target, bits, i === column ? range : undefined);
        if (found === 'none') heapBytes.fill(0, target, target + lengths[at] * width);
        else copyRows(BITS, valid, offset, 0, found === 'all' ? ALL : bits, 0, 0, 1, 1, lengths[at]);
      }
      return { type, values, valid: simplifyMask(valid, cells) === ALL ? ALL : valid };
    });
    this.context.counters.decoded += blocks.length;
    return { box: { start: [0], size: [cells] }, tile: { exists: columns[column].valid, columns } };
  }
}
