import { CELL_BYTES, type CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { heap, mark, release } from '../../codecs/kernel-memory.ts';
import type { Operator } from '../operator.ts';
import { ALL, allocateCells, type Mask, type Tile } from '../tile.ts';
import { nullVector } from '../tiles/columns.ts';
import { BITS, moveKernels } from '../tiles/copy-region.ts';
import { filledMask, NONE, notMask, orMasks, simplifyMask } from '../tiles/masks.ts';
import { stridesOf } from '../tiling/box.ts';
import { halve } from '../tiling/boxes.ts';

/** One axis of a gathered tile. Entry i lies at `positions[k][i]` on the input's `axes[k]`, and goes to `targets[i]`. */
export interface Leg {
  readonly axes: readonly number[];
  readonly positions: readonly Int32Array[];
  readonly targets: Int32Array;
}

/** A read costs about as much as this many cells, so a box of this size is not worth cutting. */
const SMALL_BOX = 4096;
const LARGE_BOX = 1 << 18;

export function hullOf(positions: Int32Array): { readonly start: number; readonly size: number } {
  let low = 0x7fffffff;
  let high = -1;
  for (const position of positions) {
    if (position >= 0 && position < low) low = position;
    if (position > high) high = position;
  }
  return high < 0 ? { start: 0, size: 0 } : { start: low, size: high - low + 1 };
}

export function boxOf(legs: readonly Leg[]): Box {
  const box = { start: [] as number[], size: [] as number[] };
  for (const { axes, positions } of legs) {
    axes.forEach((axis, k) => {
      ({ start: box.start[axis], size: box.size[axis] } = hullOf(positions[k]));
    });
  }
  return box;
}

export function keepEntries({ axes, positions, targets }: Leg, keep: (entry: number) => boolean): Leg {
  const kept = (list: Int32Array): Int32Array => list.filter((_, entry) => keep(entry));
  return { axes, positions: positions.map(kept), targets: kept(targets) };
}

/** Cuts between blocks where that leaves out cells that nobody wants, or where the box is too large. */
function split(input: Operator, legs: readonly Leg[], box: Box, largest: number): Leg[][] | null {
  if (cellsOf(box.size) <= SMALL_BOX) return null;
  const waste = legs.map(({ axes, targets }) => cellsOf(axes.map((axis) => box.size[axis])) / targets.length);
  for (const index of [...legs.keys()].sort((a, b) => waste[b] - waste[a])) {
    if (waste[index] < 1.5 && cellsOf(box.size) <= largest) return null;
    const leg = legs[index];
    for (const [k, axis] of leg.axes.entries()) {
      const cut = halve(box, input.fine, axis)?.[1].start[axis];
      if (cut === undefined) continue;
      return [false, true].map((low) =>
        legs.with(
          index,
          keepEntries(leg, (entry) => leg.positions[k][entry] < cut === low),
        ),
      );
    }
  }
  return null;
}

/** For each combination of the legs' entries, its offset in the result and its offset in a tile of `box`. */
function pairsOf(legs: readonly Leg[], box: Box): { readonly address: number; readonly pairs: Int32Array } {
  const strides = stridesOf(box.size);
  const total = cellsOf(legs.map((leg) => leg.targets.length));
  const address = allocateCells('int8', total);
  const pairs = new Int32Array(heap, address, 2 * total);
  pairs[0] = pairs[1] = 0;
  let count = 1;
  for (const { axes, positions, targets } of legs.toReversed()) {
    for (let entry = targets.length - 1; entry >= 0; entry--) {
      let source = 0;
      for (let k = 0; k < axes.length; k++) source += (positions[k][entry] - box.start[axes[k]]) * strides[axes[k]];
      for (let i = 0, at = 2 * entry * count; i < 2 * count; i += 2) {
        pairs[at + i] = pairs[i] + targets[entry];
        pairs[at + i + 1] = pairs[i + 1] + source;
      }
    }
    count *= targets.length;
  }
  return { address, pairs };
}

/**
 * Builds a tile of `cells` from the input's cells that the legs name, reading each block that holds any just once.
 * With `nullElsewhere`, the cells that they do not name exist and are null; otherwise they are empty.
 */
export async function gather(
  input: Operator,
  types: readonly CellType[],
  legs: readonly Leg[],
  cells: number,
  nullElsewhere: boolean,
): Promise<Tile | null> {
  const exists = filledMask(cells, false);
  const columns = types.map((type) => ({ ...nullVector(type, cells), valid: filledMask(cells, false) }));
  const mover = (part: readonly Leg[], box: Box): ((width: number, to: number, from: Mask) => void) => {
    const rows = pairsOf(part.slice(0, -1), box);
    const { address, pairs } = pairsOf(part.slice(-1), box);
    const contiguous = pairs.every((offset, i) => i < 2 || offset === pairs[i - 2] + 1);
    return (width, to, from) =>
      moveKernels().movePairs(
        width,
        to,
        from,
        rows.address,
        rows.pairs.length / 2,
        address,
        pairs.length / 2,
        contiguous,
      );
  };
  const stack = legs.every((leg) => leg.targets.length > 0) ? [legs] : [];
  const named = nullElsewhere ? filledMask(cells, false) : ALL;
  if (nullElsewhere && stack.length > 0) mover(legs, boxOf(legs))(BITS, named, ALL);
  for (let part = stack.pop(); part; part = stack.pop()) {
    const box = boxOf(part);
    if (input.skips && input.survey(box) === null) continue;
    const halves = split(input, part, box, Math.max(LARGE_BOX, 2 * cells));
    if (halves) {
      stack.push(...halves);
      continue;
    }
    const marked = mark();
    const tile = await input.read(box);
    if (tile) {
      const move = mover(part, box);
      move(BITS, exists, tile.exists);
      tile.columns.forEach(({ type, values, valid }, i) => {
        move(CELL_BYTES[type], columns[i].values, values);
        move(BITS, columns[i].valid, valid);
      });
    }
    release(marked);
  }
  const found = simplifyMask(orMasks(exists, notMask(named, cells), cells), cells);
  return found === NONE ? null : { exists: found, columns };
}
