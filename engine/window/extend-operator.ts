import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Over, Window } from '../plan.ts';
import { ANY_VALUE, loosen } from '../survey.ts';
import type { Mask, Tile, Vector } from '../tile.ts';
import { readInHalves } from './read-in-halves.ts';
import { windowGrid } from './window-grid.ts';

/** The columns that a window adds to its input. */
export interface AddedColumns {
  /** The operator through which they read the input. */
  readonly input: Operator;
  /** How far beyond a box they read, by axis. */
  readonly halos: readonly number[];
  bytesFor(box: Box): number;
  read(box: Box, exists: Mask): Promise<Vector[]>;
}

/** The input's cells, with more columns. `open` gets the numbers of the calls that are wanted, if any is. */
export async function extendOperator(
  plan: Window | Over,
  wanted: readonly number[],
  context: ThreadContext,
  open: (calls: readonly number[]) => Promise<AddedColumns>,
): Promise<Operator> {
  const own = plan.input.columns.length;
  const carried = wanted.filter((column) => column < own);
  const calls = wanted.filter((column) => column >= own).map((column) => column - own);
  const base = await context.open(plan.input, carried);
  if (calls.length === 0) return base;
  const added = await open(calls);
  const grid = windowGrid(added.input, added.halos);

  const arrange = <Item>(old: readonly Item[], made: readonly Item[]): Item[] =>
    wanted.map((column) => (column < own ? old[carried.indexOf(column)] : made[calls.indexOf(column - own)]));
  const types = wanted.map((column) => plan.columns[column]);
  const bytesFor = (box: Box): number => added.bytesFor(box) + cellsOf(box.size) * 8 * carried.length;
  const readWhole = async (box: Box): Promise<Tile | null> => {
    const tile = await base.read(box);
    return tile && { exists: tile.exists, columns: arrange(tile.columns, await added.read(box, tile.exists)) };
  };
  return {
    shape: plan.shape,
    fine: grid,
    coarse: grid,
    skips: base.skips,
    survey(box) {
      const survey = base.survey(box);
      return (
        survey && {
          columns: arrange(
            loosen(survey).columns,
            calls.map(() => ANY_VALUE),
          ),
        }
      );
    },
    read: (box) => readInHalves({ types, budget: context.taskBytes / 2, bytesFor, read: readWhole }, box),
  };
}
