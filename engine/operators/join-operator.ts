import type { CellType } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Join } from '../plan.ts';
import { type Bounds, loosen, ONLY_NULL, type Survey } from '../survey.ts';
import type { Tile, Vector } from '../tile.ts';
import { nullVector } from '../tiles/columns.ts';
import { andMasks, NONE, orMasks, simplifyMask, storedMask } from '../tiles/masks.ts';
import { ANYWHERE, type Grid, usualStep } from '../tiling/grid.ts';

/** Cutting only where the coarser side does reads neither side's blocks twice, if their grids nest. */
function sharedGrid({ shape, keep }: Join, left: Grid, right: Grid): Grid {
  return left.map((cuts, axis) => {
    const other = right[axis];
    // Two arrays laid end to end each have cuts only in their own part.
    if (keep === 'either' && cuts instanceof Int32Array && other instanceof Int32Array) {
      return Int32Array.from(new Set([...cuts, ...other])).sort();
    }
    return cuts === ANYWHERE || usualStep(other, shape[axis]) > usualStep(cuts, shape[axis]) ? other : cuts;
  });
}

/** One side's columns, null where it has no cell. */
function outerColumns(tile: Tile | null, types: readonly CellType[], cells: number): Vector[] {
  const columns = tile?.columns ?? types.map((type) => nullVector(type, cells));
  return columns.map((vector) => ({
    ...vector,
    valid: storedMask(andMasks(vector.valid, tile?.exists ?? NONE, cells), cells),
  }));
}

export async function joinOperator(plan: Join, wanted: readonly number[], context: ThreadContext): Promise<Operator> {
  const { shape, keep } = plan;
  const split = plan.left.columns.length;
  const fromLeft = wanted.filter((column) => column < split);
  const fromRight = wanted.filter((column) => column >= split);
  const left = await context.open(plan.left, fromLeft);
  const right = await context.open(
    plan.right,
    fromRight.map((column) => column - split),
  );
  const [leftTypes, rightTypes] = [fromLeft, fromRight].map((side) => side.map((column) => plan.columns[column]));
  const places = wanted.map((column) => [...fromLeft, ...fromRight].indexOf(column));
  const inOrder = <T>(a: readonly T[], b: readonly T[]): T[] =>
    places.map((place) => (place < a.length ? a[place] : b[place - a.length]));
  const boundsOf = (side: Survey | null, alone: boolean, count: number, outer: boolean): readonly Bounds[] =>
    side === null ? new Array<Bounds>(count).fill(ONLY_NULL) : (alone ? side : loosen(side, outer)).columns;
  return {
    shape,
    fine: sharedGrid(plan, left.fine, right.fine),
    coarse: sharedGrid(plan, left.coarse, right.coarse),
    skips: keep === 'left' ? left.skips : left.skips || right.skips,
    survey(box) {
      const a = left.survey(box);
      if (a === null && keep !== 'either') return null;
      const b = right.survey(box);
      if (b === null && (a === null || keep === 'both')) return null;
      const cells = cellsOf(box.size);
      // Where the result has just the cells of each side that has any, their totals stand.
      const same = a === null || b === null || (a.exact?.cells === cells && b.exact?.cells === cells);
      const columns = inOrder(
        boundsOf(a, same, fromLeft.length, keep === 'either'),
        boundsOf(b, same, fromRight.length, keep !== 'both'),
      );
      const exact = same ? (a ?? b)?.exact : undefined;
      return {
        exact: exact && { cells: exact.cells, blocks: (a?.exact?.blocks ?? 0) + (b?.exact?.blocks ?? 0) },
        columns,
      };
    },
    async read(box) {
      const cells = cellsOf(box.size);
      const a = await left.read(box);
      if (a === null && keep !== 'either') return null;
      const b = await right.read(box);
      const [inLeft, inRight] = [a, b].map((tile) => simplifyMask(tile?.exists ?? NONE, cells));
      const exists = keep === 'left' ? inLeft : (keep === 'both' ? andMasks : orMasks)(inLeft, inRight, cells);
      if (exists === NONE) return null;
      const leftColumns = a && keep !== 'either' ? a.columns : outerColumns(a, leftTypes, cells);
      const rightColumns = b && keep === 'both' ? b.columns : outerColumns(b, rightTypes, cells);
      return { exists, columns: inOrder(leftColumns, rightColumns) };
    },
  };
}
