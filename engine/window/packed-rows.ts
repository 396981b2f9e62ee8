import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf, wholeBox } from '../../codecs/column.ts';
import { allocate, heap, mark, release } from '../../codecs/kernel-memory.ts';
import type { Operator } from '../operator.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Tile, type Vector } from '../tile.ts';
import { placeIn, restrideMask, restrideVector } from '../tiles/copy-region.ts';
import { filledMask } from '../tiles/masks.ts';
import { withRange } from '../tiling/box.ts';
import { around } from './pass.ts';
import type { Reach } from './reach.ts';
import { packKernel } from './window-kernels.ts';

/** The search for rows beyond a box reads pieces that double in length, up to about this many cells. */
const PIECE_CELLS = 1 << 18;

/** The rows of a box and those next to them, with the empty cells along one axis squeezed out. */
export class PackedRows {
  readonly shape: readonly number[];
  readonly tile: Tile;
  /** For each cell of the box, its place in `tile`. */
  private readonly slots: number;
  private readonly outer: number;
  private readonly inner: number;

  constructor(
    private readonly box: Box,
    private readonly axis: number,
    private readonly reach: Reach,
    types: readonly CellType[],
  ) {
    ({ outer: this.outer, inner: this.inner } = around(box, axis));
    this.shape = box.size.with(axis, reach.before + box.size[axis] + reach.after);
    const cells = cellsOf(this.shape);
    const columns = types.map((type) => ({
      type,
      values: allocateCells(type, cells),
      valid: filledMask(cells, false),
    }));
    this.tile = { exists: filledMask(cells, false), columns };
    this.slots = allocate(cellsOf(box.size) * 4);
  }

  async fill(input: Operator): Promise<void> {
    const { box, axis, reach } = this;
    const marked = mark();
    const lines = this.outer * this.inner;
    const [cursors, stops, ends] = [0, 1, 2].map(() => new Int32Array(heap, allocate(lines * 4), lines));
    cursors.fill(reach.before);
    stops.fill(-1);
    new Int32Array(heap, this.slots, cellsOf(box.size)).fill(-1);
    await this.take(input, box, 1, cursors, stops, this.slots);
    ends.set(cursors);

    for (const [step, rows] of [
      [1, reach.after],
      [-1, reach.before],
    ]) {
      if (step < 0) cursors.fill(reach.before - 1);
      // A line with no row in the box needs none beside it.
      for (let line = 0; line < lines; line++)
        stops[line] = cursors[line] + (ends[line] > reach.before ? step * rows : 0);
      let edge = step > 0 ? box.start[axis] + box.size[axis] : box.start[axis];
      const longest = Math.max(box.size[axis], Math.ceil(PIECE_CELLS / lines));
      for (let wish = rows, hungry = rows > 0; hungry; wish *= 2) {
        const length = Math.min(wish, longest, step > 0 ? input.shape[axis] - edge : edge);
        if (length === 0) break;
        hungry = await this.take(
          input,
          withRange(box, axis, step > 0 ? edge : edge - length, length),
          step,
          cursors,
          stops,
        );
        edge += step * length;
      }
    }
    release(marked);
  }

  /** A box of the packed rows. */
  async read(box: Box): Promise<Tile> {
    if (cellsOf(box.size) === cellsOf(this.shape)) return this.tile;
    const place = placeIn(wholeBox(this.shape), box);
    const columns = this.tile.columns.map((vector) => restrideVector(vector, place, box.size));
    return { exists: restrideMask(this.tile.exists, place, box.size), columns };
  }

  /** For each cell of the box, the packed value `rows` on from its own, or its fallback where there is no such row. */
  unpack({ type, values, valid }: Vector, rows = 0, fallback?: Vector): Vector {
    const cells = cellsOf(this.box.size);
    const out = { type, values: allocateCells(type, cells), valid: allocateMask(cells) };
    const from = [values, valid, this.tile.exists, this.slots, rows * this.inner];
    const otherwise = [fallback?.values ?? 0, fallback?.valid ?? ALL];
    packKernel().gather(CELL_BYTES[type], ...from, ...otherwise, cells, out.values, out.valid);
    return out;
  }

  /** A mask of the packed places that hold the box's own rows. */
  ownRows(): Mask {
    const mask = filledMask(cellsOf(this.shape), false);
    packKernel().scatter(0, 0, ALL, this.slots, cellsOf(this.box.size), 0, mask);
    return mask;
  }

  /** Returns whether any line wants more rows. */
  private async take(
    input: Operator,
    piece: Box,
    step: number,
    cursors: Int32Array,
    stops: Int32Array,
    kept?: number,
  ): Promise<boolean> {
    const marked = mark();
    const tile = await input.read(piece);
    let hungry = true;
    if (tile !== null) {
      const cells = cellsOf(piece.size);
      const slots = kept ?? allocate(cells * 4);
      const { assignSlots, scatter } = packKernel();
      const walk = [this.outer, piece.size[this.axis], this.inner, step];
      hungry =
        assignSlots(tile.exists, ...walk, cursors.byteOffset, stops.byteOffset, this.shape[this.axis], slots) !== 0;
      scatter(0, 0, ALL, slots, cells, 0, this.tile.exists);
      for (const [column, { type, values, valid }] of this.tile.columns.entries()) {
        scatter(CELL_BYTES[type], tile.columns[column].values, tile.columns[column].valid, slots, cells, values, valid);
      }
    }
    release(marked);
    return hungry;
  }
}
