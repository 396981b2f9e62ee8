import type { Box } from '../../codecs/column.ts';
import { copyRegion, moveKernels } from '../tiles/copy-region.ts';

/** The cells that a block shares with a tile. One object serves block after block, as a series has thousands of them. */
export class BlockPart {
  /** How many of the block's cells come before the part's end. */
  until = 0;
  private tile!: Box;
  private block!: Box;
  private readonly region = { start: [] as number[], size: [] as number[] };
  /** Whether it lies in one plane of the last two axes, and where it starts in the tile and in the block. */
  private flat = false;
  private to = 0;
  private from = 0;

  of(tile: Box, block: Box): this {
    const { start, size } = this.region;
    const rank = tile.size.length;
    [this.tile, this.block, this.flat] = [tile, block, rank >= 2];
    let [to, from, last] = [0, 0, 0];
    for (let axis = 0; axis < rank; axis++) {
      const first = Math.max(tile.start[axis], block.start[axis]);
      const end = Math.min(tile.start[axis] + tile.size[axis], block.start[axis] + block.size[axis]);
      start[axis] = first;
      size[axis] = end - first;
      to = to * tile.size[axis] + first - tile.start[axis];
      from = from * block.size[axis] + first - block.start[axis];
      last = last * block.size[axis] + end - 1 - block.start[axis];
      if (axis < rank - 2 && end - first > 1) this.flat = false;
    }
    [this.to, this.from, this.until] = [to, from, last + 1];
    return this;
  }

  /** `width` is a cell's bytes, or `BITS`. */
  copy(width: number, target: number, source: number): void {
    const { tile, block, region, to, from } = this;
    if (!this.flat) {
      copyRegion(width, target, tile, source, block, region);
      return;
    }
    const last = region.size.length - 1;
    const [rows, length] = [region.size[last - 1], region.size[last]];
    moveKernels().copyRows(width, target, to, tile.size[last], source, from, block.size[last], 1, rows, length);
  }
}
