import { cellTypeOf } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import type { Plan } from '../../engine/plan.ts';
import type { ArrayRelation } from '../../sql/catalog/relation.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { axisNumbers, type Grid, type NamedTerm, newVariable, type Variable } from '../grid.ts';
import { take } from '../grid-operators.ts';
import { orderOf } from '../labels/rank.ts';
import type { Vector } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { plainQuery, type Query } from './query.ts';

export interface SourceColumn {
  readonly name: string;
  readonly variable: Variable;
}

export function dimensionVariable(
  axis: number,
  { metadata }: ColumnSchema,
  source: Vector,
  ranks?: Int32Array,
): Variable {
  return { kind: 'label', axis, source, unique: true, ranks, metadata };
}

/** All rows of a plan that is a leaf. */
export function sourceQuery(planning: Planning, leaf: Omit<Grid, 'variables'>, source: readonly SourceColumn[]): Query {
  const variables = new Map<string, Variable>();
  const columns = source.map(({ name, variable }): NamedTerm => {
    const made = newVariable();
    variables.set(made.name, variable);
    return { name, term: made.term };
  });
  const whole: Grid = { ...leaf, variables };
  const empty = (grid: Grid, axis: number): Grid => take(grid, axis, new Int32Array());
  return plainQuery(
    { grid: planning.unbound ? axisNumbers(leaf.plan).reduce(empty, whole) : whole, where: [] },
    columns,
  );
}

const inverses = new WeakMap<Int32Array, Int32Array>();

function inverse(order: Int32Array | null): Int32Array | undefined {
  if (order && !inverses.has(order)) inverses.set(order, orderOf(order));
  return order ? inverses.get(order) : undefined;
}

export function scanArray(planning: Planning, array: ArrayRelation): Query {
  const { dimensions, attributes, shape, cells, metadata } = readManifest(planning.context.store, array.manifest);
  const columns = attributes.map(({ type }) => cellTypeOf(type));
  const plan: Plan = { kind: 'scan', name: array.name, manifest: array.manifest, shape, columns };
  const source = array.columns.map(({ name, role, index }): SourceColumn => {
    // Labels and dictionaries are read only if the query needs them.
    if (role === 'dimension') {
      const dimension = dimensions[index];
      const labels = {
        type: dimension.type,
        get values() {
          return dimension.labels().values;
        },
      };
      return { name, variable: dimensionVariable(index, dimension, labels, inverse(dimension.order())) };
    }
    const attribute = attributes[index];
    const strings = {
      type: 'text',
      get values() {
        return attribute.dictionary();
      },
    };
    const dictionary = attribute.type === 'text' ? strings : undefined;
    return {
      name,
      variable: { kind: 'cell', column: index, type: attribute.type, dictionary, metadata: attribute.metadata },
    };
  });
  return sourceQuery(planning, { plan, density: cells / Math.max(1, cellsOf(shape)), metadata }, source);
}
