import { type Box, cellsOf } from '../../codecs/column.ts';
import { mark, release } from '../../codecs/kernel-memory.ts';
import type { Expression } from '../expression.ts';
import { Binder } from '../expressions/binder.ts';
import { type BoundsFunction, boundsFunction } from '../expressions/bounds.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { valueAt } from '../expressions/lookup.ts';
import { operandVector } from '../expressions/operand.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Project } from '../plan.ts';
import type { Bounds } from '../survey.ts';
import { toColumn } from '../tiles/columns.ts';
import { gatherVector } from '../tiles/copy-region.ts';
import { NONE } from '../tiles/masks.ts';
import { halveBetweenBlocks, halveForTile, TILE_CELLS } from '../tiling/boxes.ts';
import { bestCells } from './best-cells.ts';
import type { Direction, Leaders, Row, Value } from './leaders.ts';

export interface SearchSetup {
  /** Its expressions are the sort keys, then the columns. */
  readonly plan: Project;
  readonly directions: readonly Direction[];
  readonly count: number;
}

/** What these count for in a budget of cells, at least. */
const CELLS_PER_HALVING = 256;
const CELLS_PER_READ = 2048;

/** A box, and values of the keys that none of its cells comes before. */
interface Prospect {
  readonly box: Box;
  readonly best: Row;
  /** Whether summaries gave `best`, so that parts of the box may turn out worse. */
  readonly informed: boolean;
}

function bestOf({ min, max, nan, nulls }: Bounds, { descending, nullsFirst }: Direction): Value {
  if (nulls && nullsFirst) return null;
  if (min > max) return nan ? NaN : null;
  return descending ? (nan ? NaN : max) : min;
}

/** Goes down the min-max tree, always into the box that may hold the best value, until none can beat the leaders. */
export class Search {
  private constructor(
    private readonly setup: SearchSetup,
    private readonly input: Operator,
    private readonly expressions: readonly Expression[],
    private readonly bounds: readonly BoundsFunction[],
    private readonly context: ThreadContext,
  ) {}

  static async open(setup: SearchSetup, context: ThreadContext): Promise<Search> {
    const binder = new Binder();
    const expressions = setup.plan.expressions.map(binder.bind);
    const input = await context.open(setup.plan.input, binder.wanted);
    return new Search(
      setup,
      input,
      expressions,
      setup.directions.map((_, key) => boundsFunction(expressions[key], input.shape)),
      context,
    );
  }

  /** Stops once it has read `budget` cells, and returns the boxes that it has not ruled out, best first. */
  async run(whole: Box, leaders: Leaders, budget: number): Promise<Box[]> {
    // Worst first, and among equals the earliest last.
    const queue: Prospect[] = [];
    const consider = (box: Box): void => {
      const prospect = this.prospectOf(box);
      if (prospect === null || !leaders.admits(prospect.best)) return;
      let low = 0;
      for (let high = queue.length; low < high; ) {
        const middle = (low + high) >>> 1;
        if (leaders.compare(queue[middle].best, prospect.best) >= 0) low = middle + 1;
        else high = middle;
      }
      queue.splice(low, 0, prospect);
    };
    consider(whole);
    for (let read = 0; read < budget; ) {
      this.context.checkCancelled();
      const next = queue.pop();
      if (next === undefined || !leaders.admits(next.best)) return [];
      const { box, informed } = next;
      const cells = cellsOf(box.size);
      const halves =
        cells > TILE_CELLS ? halveForTile(this.input, box) : informed ? halveBetweenBlocks(this.input, box) : null;
      if (halves) halves.toReversed().forEach(consider);
      else leaders.offer(await this.candidatesIn(box, leaders.last));
      read += halves ? CELLS_PER_HALVING : Math.max(cells, CELLS_PER_READ);
    }
    return queue
      .filter(({ best }) => leaders.admits(best))
      .map(({ box }) => box)
      .reverse();
  }

  private prospectOf(box: Box): Prospect | null {
    const survey = this.input.survey(box);
    if (survey === null) return null;
    const bounds = this.bounds.map((of) => of(box, survey));
    const best = bounds.map((own, key) => bestOf(own, this.setup.directions[key]));
    return { box, best, informed: Number.isFinite(bounds[0].max - bounds[0].min) };
  }

  private async candidatesIn(box: Box, last: Row | null): Promise<Row[]> {
    const marked = mark();
    const tile = await this.input.read(box);
    const evaluator = tile && new Evaluator(this.input.shape, box, tile);
    const rows = evaluator === null || evaluator.exists === NONE ? [] : this.bestRows(evaluator, last);
    release(marked);
    return rows;
  }

  private bestRows(evaluator: Evaluator, last: Row | null): Row[] {
    const { cells } = evaluator;
    const keys = this.setup.directions.map((direction, i) => ({
      ...direction,
      operand: () => evaluator.value(this.expressions[i]),
    }));
    const { indexes, count: found } = bestCells(keys, evaluator.exists, cells, this.setup.count, last);
    if (found === 0) return [];
    const columns = this.expressions.map((expression) =>
      toColumn(gatherVector(operandVector(evaluator.value(expression), cells), cells, indexes, found), found),
    );
    return Array.from({ length: found }, (_, row) => columns.map((column) => valueAt(column, row)));
  }
}
