import type { Box } from '../../codecs/column.ts';
import type { Chunk } from '../../storage/chunk.ts';
import type { Manifest } from '../../storage/manifest.ts';
import { stridesOf } from '../tiling/box.ts';

/** Steps through the blocks that touch a box, in row-major order. It allocates nothing for a block. */
export class BlockCursor {
  /** Null where the chunk is empty. */
  chunk: Chunk | null = null;
  /** The block's number in its chunk. */
  block = 0;
  /** The block's box, which changes in place. */
  readonly start: number[];
  readonly size: number[];
  private readonly first: number[];
  private readonly end: number[];
  private readonly coordinates: number[];
  /** Of the blocks' numbers. */
  readonly strides: readonly number[];
  private readonly shape: readonly number[];
  private readonly blockShape: readonly number[];
  private readonly chunkShape: readonly number[];

  constructor(private readonly manifest: Manifest) {
    ({ shape: this.shape, blockShape: this.blockShape, chunkShape: this.chunkShape } = manifest);
    [this.start, this.size, this.first, this.end] = [0, 1, 2, 3].map(() => this.shape.map(() => 0));
    this.coordinates = this.shape.map(() => -1);
    this.strides = stridesOf(this.chunkShape.map((length, axis) => length / this.blockShape[axis]));
  }

  begin(box: Box): void {
    for (let axis = 0; axis < this.start.length; axis++) {
      this.start[axis] = this.first[axis] = box.start[axis] - (box.start[axis] % this.blockShape[axis]);
      this.end[axis] = box.start[axis] + box.size[axis];
    }
    this.locate();
  }

  /** Returns false after the last block. */
  advance(): boolean {
    for (let axis = this.start.length - 1; axis >= 0; axis--) {
      this.start[axis] += this.blockShape[axis];
      if (this.start[axis] < this.end[axis]) {
        this.locate();
        return true;
      }
      this.start[axis] = this.first[axis];
    }
    return false;
  }

  private locate(): void {
    const { start, coordinates, chunkShape, blockShape } = this;
    let moved = false;
    let block = 0;
    for (let axis = 0; axis < start.length; axis++) {
      const coordinate = (start[axis] / chunkShape[axis]) | 0;
      moved ||= coordinate !== coordinates[axis];
      coordinates[axis] = coordinate;
      block += (((start[axis] - coordinate * chunkShape[axis]) / blockShape[axis]) | 0) * this.strides[axis];
      this.size[axis] = Math.min(blockShape[axis], this.shape[axis] - start[axis]);
    }
    this.block = block;
    if (moved) this.chunk = this.manifest.chunkAt(coordinates);
  }
}
