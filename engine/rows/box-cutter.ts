import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Operator } from '../operator.ts';
import { halve, halveForTile, TILE_CELLS } from '../tiling/boxes.ts';
import { ANYWHERE, usualStep } from '../tiling/grid.ts';

export interface Cutting {
  /** Whether the boxes' cells, one box after another, must be in row-major order. */
  readonly ordered: boolean;
  /** A box may grow to this many positions where cutting it would make the operator repeat work. */
  readonly largest: number;
}

/** Whether row-major order can be had without reading any box of the fine grid twice. */
export function isCheapInOrder({ shape, fine }: Operator, largest: number): boolean {
  const steps = shape.map((length, axis) => usualStep(fine[axis], length));
  const thick = steps.findIndex((step) => step > 1);
  return thick < 0 || steps[thick] * cellsOf(shape.slice(thick + 1)) <= largest;
}

/** Hands out the parts of some boxes where cells may exist, each of a size chosen at that moment. */
export class BoxCutter {
  private readonly stack: Box[];

  constructor(
    private readonly operator: Operator,
    boxes: readonly Box[],
  ) {
    this.stack = boxes.filter((box) => cellsOf(box.size) > 0).reverse();
  }

  /** What has not been handed out, in order. */
  get rest(): Box[] {
    return this.stack.toReversed();
  }

  /** The next box of about `cells` positions or fewer. Boxes that `drop` accepts are passed over whole. */
  next(cells: number, cutting: Cutting, drop?: (box: Box) => boolean): Box | null {
    const { operator, stack } = this;
    for (let box = stack.pop(); box; box = stack.pop()) {
      if (drop?.(box)) continue;
      const halves = cellsOf(box.size) <= cells ? null : this.halve(box, cutting);
      // A small box with nothing after it costs as much to survey as to read.
      if ((halves || stack.length > 0) && operator.skips && operator.survey(box) === null) continue;
      if (halves === null) return box;
      stack.push(halves[1], halves[0]);
    }
    return null;
  }

  /** Within a tile every cut keeps row-major order, so the rows' order does not depend on the sizes asked for. */
  private halve(box: Box, { ordered, largest }: Cutting): [Box, Box] | null {
    const { operator } = this;
    const cells = cellsOf(box.size);
    const axis = box.size.findIndex((size) => size > 1);
    const halves =
      ordered || cells <= TILE_CELLS
        ? (halve(box, operator.coarse, axis) ?? halve(box, operator.fine, axis))
        : halveForTile(operator, box);
    if (halves || cells <= largest) return halves;
    const anywhere = box.size.map(() => ANYWHERE);
    return halve(box, anywhere, axis);
  }
}
