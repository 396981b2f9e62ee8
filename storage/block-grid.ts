import { type Box, cellsOf } from '../codecs/column.ts';
import { lazy } from '../codecs/lazy.ts';
import { BoundedCache } from './bounded-cache.ts';
import type { Shapes } from './choose-shapes.ts';
import type { ChunkLayout } from './chunk-record.ts';

/** A block's box within its chunk. */
export interface BlockBox extends Box {
  readonly cells: number;
}

const grids = new BoundedCache<string, BlockGrid>(200_000);

/** The blocks of a chunk that extends over `size`. Their numbers do not depend on that size. */
export class BlockGrid {
  /** Blocks along each axis of a whole chunk, and in all. */
  readonly counts: readonly number[];
  readonly length: number;
  private readonly boxes: BlockBox[] = [];

  private constructor(
    readonly shapes: Shapes,
    readonly size: readonly number[],
  ) {
    this.counts = shapes.chunkShape.map((extent, axis) => extent / shapes.blockShape[axis]);
    this.length = cellsOf(this.counts);
  }

  /** Equal grids are mostly one object. */
  static of({ chunkShape, blockShape }: Shapes, size: readonly number[]): BlockGrid {
    const key = `${chunkShape} ${blockShape} ${size}`;
    const known = grids.get(key);
    if (known) return known;
    const grid = new BlockGrid({ chunkShape, blockShape }, size);
    return grids.set(key, grid, grid.length + 4);
  }

  /** The blocks that lie within `size`, and the cells of each block by its number. */
  readonly whole = lazy(() => {
    const cells = Int32Array.from({ length: this.length }, (_, block) => this.boxOf(block).cells);
    return { cells, blocks: [...cells.keys()].filter((block) => cells[block] > 0) };
  });

  boxOf(block: number): BlockBox {
    this.boxes[block] ??= this.measure(block);
    return this.boxes[block];
  }

  private measure(block: number): BlockBox {
    const { blockShape } = this.shapes;
    const start = blockShape.map(() => 0);
    for (let axis = start.length - 1, rest = block; axis >= 0; axis--) {
      start[axis] = (rest % this.counts[axis]) * blockShape[axis];
      rest = Math.floor(rest / this.counts[axis]);
    }
    const size = start.map((first, axis) => Math.max(0, Math.min(blockShape[axis], this.size[axis] - first)));
    return { start, size, cells: cellsOf(size) };
  }
}

export function chunkBox({ shape, chunkShape }: ChunkLayout, coordinates: readonly number[]): Box {
  const start = coordinates.map((place, axis) => place * chunkShape[axis]);
  return { start, size: start.map((first, axis) => Math.min(chunkShape[axis], shape[axis] - first)) };
}
