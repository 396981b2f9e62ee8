import type { CellType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { ThreadContext } from '../operator.ts';
import type { WindowCall } from '../plan.ts';
import type { Mask, Vector } from '../tile.ts';
import { type Measure, measureOf } from './measure.ts';
import { type AxisExtent, type Pass, passesOf, widthOf } from './pass.ts';
import { type Recipe, recipeOf } from './recipe.ts';
import { finishKernel } from './window-kernels.ts';
import { type Source, WindowStates } from './window-states.ts';

export interface WindowSpec {
  /** Of the source's columns, which the calls refer to. */
  readonly types: readonly CellType[];
  readonly calls: readonly WindowCall[];
  readonly extents: readonly AxisExtent[];
  readonly minCount: number;
}

/** Aggregates over one window. Those that need the same measure share it. */
export class WindowCalls {
  readonly passes: readonly Pass[];
  private readonly recipes: readonly Recipe[];
  private readonly measures: Measure[] = [];
  /** For each recipe, where its measures are in `measures`. */
  private readonly places: readonly (readonly number[])[];
  private readonly states: WindowStates;

  constructor(
    private readonly source: Source,
    private readonly spec: WindowSpec,
    private readonly context: ThreadContext,
  ) {
    this.passes = passesOf(source.shape, spec.extents);
    const volume = cellsOf(this.passes.map(widthOf));
    this.recipes = spec.calls.map((call) =>
      recipeOf(call, call.column === null ? 'bool' : spec.types[call.column], spec.minCount, volume),
    );
    this.places = this.recipes.map((recipe) =>
      recipe.measures.map((measure) => {
        const place = this.measures.findIndex(({ kind, column }) => kind === measure.kind && column === measure.column);
        return place >= 0 ? place : this.measures.push(measure) - 1;
      }),
    );
    this.states = new WindowStates(source, this.measures, this.passes, context);
  }

  /** About the most memory that `read` takes. */
  bytesFor(box: Box): number {
    return this.states.bytesFor(box) + cellsOf(box.size) * 16 * this.recipes.length;
  }

  /** One vector a call. Only a cell in `exists` raises an error. */
  async read(box: Box, exists: Mask): Promise<Vector[]> {
    const cells = cellsOf(box.size);
    const states = await this.states.read(box);
    const vectors = this.recipes.map((recipe, call) =>
      recipe.finish(
        this.places[call].map((place) => states[place]),
        cells,
        exists,
      ),
    );
    for (const [call, vector] of vectors.entries()) {
      if (this.recipes[call].mayOverflow) await this.checkOverflow(this.spec.calls[call], vector, box, exists);
    }
    return vectors;
  }

  /** A result that is not finite is right only if a value in its window is not either. */
  private async checkOverflow(
    { column }: WindowCall,
    { values, valid }: Vector,
    box: Box,
    exists: Mask,
  ): Promise<void> {
    const cells = cellsOf(box.size);
    if (!finishKernel().anyNonFinite(values, 0, valid, exists, cells)) return;
    const measure = measureOf('nonFinite', column, 'float8');
    const [excuses] = await new WindowStates(this.source, [measure], this.passes, this.context).read(box);
    if (finishKernel().anyNonFinite(values, excuses, valid, exists, cells)) {
      throw new DatabaseError('22003', 'value out of range: overflow');
    }
  }
}
