import { cellsOf } from '../../codecs/column.ts';
import { stridesOf } from '../../engine/tiling/box.ts';
import { AxialVectors } from '../../storage/axial-vectors.ts';
import type { Medium } from './medium.ts';

/** No cell ever moves. */
export class Extendible {
  private readonly vectors: AxialVectors;

  constructor(shape: readonly number[], _medium: Medium) {
    this.vectors = new AxialVectors(shape.length);
    this.vectors.cover(shape);
  }

  extend(axis: number, places: number): void {
    this.vectors.extend(axis, places);
  }

  addressOf(index: readonly number[]): number {
    return Number(this.vectors.addressOf(index));
  }
}

/** Row-major. An extension moves its runs of cells apart; along the first axis nothing need move. */
export class Reorganised {
  private strides: number[];

  constructor(
    private shape: readonly number[],
    private readonly medium: Medium,
  ) {
    this.strides = stridesOf(shape);
  }

  extend(axis: number, places: number): void {
    const before = cellsOf(this.shape.slice(axis));
    const after = before + places * this.strides[axis];
    const runs = cellsOf(this.shape.slice(0, axis));
    this.shape = this.shape.with(axis, this.shape[axis] + places);
    this.strides = stridesOf(this.shape);
    if (axis === 0) return;
    this.medium.rearrange(runs * after, (cells) => {
      for (let run = runs - 1; run >= 0; run--) {
        cells.copyWithin(run * after, run * before, (run + 1) * before);
        cells.fill(0, run * after + before, (run + 1) * after);
      }
    });
  }

  addressOf(index: readonly number[]): number {
    let address = 0;
    for (let axis = 0; axis < index.length; axis++) address += index[axis] * this.strides[axis];
    return address;
  }
}
