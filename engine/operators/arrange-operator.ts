import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Arrange } from '../plan.ts';
import { loosen } from '../survey.ts';
import { restrideMask, restrideVector } from '../tiles/copy-region.ts';
import { stridesOf } from '../tiling/box.ts';
import { TILE_CELLS } from '../tiling/boxes.ts';
import { ANYWHERE, type Grid, usualStep } from '../tiling/grid.ts';

export async function arrangeOperator(
  plan: Arrange,
  wanted: readonly number[],
  context: ThreadContext,
): Promise<Operator> {
  const { shape, axes } = plan;
  const input = await context.open(plan.input, wanted);
  const places = input.shape.map((_, axis) => axes.indexOf(axis));
  // An input that repeats often is cheap to read again, so the array that it is joined to may choose the tiles.
  const blockCells = cellsOf(input.fine.map((cuts, axis) => usualStep(cuts, input.shape[axis])));
  const follows = !input.skips && blockCells <= TILE_CELLS / 4 && cellsOf(shape) >= 8 * cellsOf(input.shape);
  const gridOf = (grid: Grid): Grid => axes.map((axis) => (axis === null || follows ? ANYWHERE : grid[axis]));
  const inputBox = (box: Box): Box => ({
    start: places.map((place) => box.start[place] ?? 0),
    size: places.map((place) => box.size[place] ?? 1),
  });
  const repeats = (box: Box, source: Box): boolean => cellsOf(box.size) !== cellsOf(source.size);
  return {
    shape,
    fine: gridOf(input.fine),
    coarse: gridOf(input.coarse),
    skips: input.skips,
    survey(box) {
      const source = inputBox(box);
      const survey = input.survey(source);
      return survey && repeats(box, source) ? loosen(survey) : survey;
    },
    surveyWithin(box, restriction) {
      const source = inputBox(box);
      return repeats(box, source) ? undefined : input.surveyWithin?.(source, restriction);
    },
    async read(box, restriction) {
      const source = inputBox(box);
      const tile = await input.read(source, restriction);
      const sourceStrides = stridesOf(source.size);
      const from = { offset: 0, strides: axes.map((axis) => (axis === null ? 0 : sourceStrides[axis])) };
      const inPlace = stridesOf(box.size).every(
        (stride, axis) => box.size[axis] === 1 || stride === from.strides[axis],
      );
      if (tile === null || inPlace) return tile;
      return {
        exists: restrideMask(tile.exists, from, box.size),
        columns: tile.columns.map((vector) => restrideVector(vector, from, box.size)),
      };
    },
  };
}
