import type { Box } from '../../codecs/column.ts';
import { heap, mark, release } from '../../codecs/kernel-memory.ts';
import type { Expression } from '../expression.ts';
import { Binder } from '../expressions/binder.ts';
import { type BoundsFunction, boundsFunction } from '../expressions/bounds.ts';
import { isFloat } from '../expressions/codes.ts';
import { Evaluator } from '../expressions/evaluator.ts';
import { keyKernels, keysOf } from '../expressions/keys.ts';
import { valueAt } from '../expressions/lookup.ts';
import { choose, constantOperand, operandOf, operandVector, spreadValues } from '../expressions/operand.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Project } from '../plan.ts';
import { ALL, allocateCells } from '../tile.ts';
import { toColumn } from '../tiles/columns.ts';
import { gatherVector } from '../tiles/copy-region.ts';
import { NONE } from '../tiles/masks.ts';
import { cellsOf } from '../tiling/box.ts';
import { halveBetweenBlocks, halveForTile, TILE_CELLS } from '../tiling/boxes.ts';
import { compareValues, type Direction, type Leaders, type Row, type Value } from './leaders.ts';

const LOWEST_KEY = -(2n ** 63n);
const HIGHEST_KEY = 2n ** 63n - 1n;

export interface SearchSetup {
  /** Its expressions are the sort keys, then the columns. */
  readonly plan: Project;
  readonly directions: readonly Direction[];
  readonly count: number;
}

/** A box, and a value of the first key that none of its cells comes before. */
interface Prospect {
  readonly box: Box;
  readonly best: Value;
  /** Whether summaries gave `best`, so that parts of the box may turn out worse. */
  readonly informed: boolean;
}

/** Goes down the min-max tree, always into the box that may hold the best value, until none can beat the leaders. */
export class Search {
  private constructor(
    private readonly setup: SearchSetup,
    private readonly input: Operator,
    private readonly expressions: readonly Expression[],
    private readonly bounds: BoundsFunction,
    private readonly context: ThreadContext,
  ) {}

  static async open(setup: SearchSetup, context: ThreadContext): Promise<Search> {
    const binder = new Binder();
    const expressions = setup.plan.expressions.map(binder.bind);
    const input = await context.open(setup.plan.input, binder.wanted);
    return new Search(setup, input, expressions, boundsFunction(expressions[0], input.shape), context);
  }

  /** Stops once it has read `budget` cells, and returns the boxes that it has not ruled out, best first. */
  async run(whole: Box, leaders: Leaders, budget: number): Promise<Box[]> {
    const [direction] = this.setup.directions;
    // Worst first, and among equals the earliest last.
    const queue: Prospect[] = [];
    const consider = (box: Box): void => {
      const prospect = this.prospectOf(box);
      if (prospect === null || !this.mayLead(prospect.best, leaders)) return;
      let low = 0;
      for (let high = queue.length; low < high; ) {
        const middle = (low + high) >>> 1;
        if (compareValues(queue[middle].best, prospect.best, direction) >= 0) low = middle + 1;
        else high = middle;
      }
      queue.splice(low, 0, prospect);
    };
    consider(whole);
    for (let read = 0; read < budget; ) {
      this.context.checkCancelled();
      const next = queue.pop();
      if (next === undefined || !this.mayLead(next.best, leaders)) return [];
      const { box, informed } = next;
      const cells = cellsOf(box.size);
      const halves =
        cells > TILE_CELLS ? halveForTile(this.input, box) : informed ? halveBetweenBlocks(this.input, box) : null;
      if (halves) halves.toReversed().forEach(consider);
      else {
        leaders.offer(await this.candidatesIn(box, leaders.last));
        read += cells;
      }
    }
    return queue
      .filter(({ best }) => this.mayLead(best, leaders))
      .map(({ box }) => box)
      .reverse();
  }

  private mayLead(best: Value, { last }: Leaders): boolean {
    const order = last === null ? -1 : compareValues(best, last[0], this.setup.directions[0]);
    return order < 0 || (order === 0 && this.setup.directions.length > 1);
  }

  private prospectOf(box: Box): Prospect | null {
    const survey = this.input.survey(box);
    if (survey === null) return null;
    const { min, max, nan, nulls } = this.bounds(box, survey);
    const { descending, nullsFirst } = this.setup.directions[0];
    const numbers = min <= max;
    const value = nan && (descending || !numbers) ? NaN : !numbers ? null : descending ? max : min;
    return { box, best: nulls && nullsFirst ? null : value, informed: Number.isFinite(max - min) };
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
    const { directions, count } = this.setup;
    const { descending, nullsFirst } = directions[0];
    const first = evaluator.value(this.expressions[0]);
    const nullKey = nullsFirst ? LOWEST_KEY : HIGHEST_KEY;
    const keys = choose(
      first.valid,
      operandOf('int8', keysOf(first, cells, descending), ALL),
      constantOperand('int8', nullKey),
      cells,
    );
    let limit = last === null ? HIGHEST_KEY : nullKey;
    if (last !== null && last[0] !== null) {
      const key = keysOf(constantOperand(isFloat(first.type) ? 'float8' : 'int8', last[0]), 1, descending);
      [limit] = new BigInt64Array(heap, key, 1);
    }
    // An int8 may have the key that stands for null, so its ties are left to the leaders' own comparison.
    const ties = directions.length > 1 || first.type === 'int8';
    const indexes = allocateCells('int4', cells);
    const scratch = allocateCells('int8', cells);
    const found = keyKernels().lowest(
      indexes,
      spreadValues(keys, cells),
      evaluator.exists,
      cells,
      limit,
      Math.min(count, cells),
      ties,
      scratch,
    );
    if (found === 0) return [];
    const columns = this.expressions.map((expression) =>
      toColumn(gatherVector(operandVector(evaluator.value(expression), cells), cells, indexes, found), found),
    );
    return Array.from({ length: found }, (_, row) => columns.map((column) => valueAt(column, row)));
  }
}
