import { TYPE_CODES } from '../../codecs/cell-kernels.ts';
import type { CellType } from '../../codecs/cell-type.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { WindowCall } from '../plan.ts';
import { ALL, allocateCells, allocateMask, type Mask, type Vector } from '../tile.ts';
import { type Measure, measureOf } from './measure.ts';
import { finishKernel } from './window-kernels.ts';

/** How one aggregate comes from merged states. */
export interface Recipe {
  readonly measures: readonly Measure[];
  /** `states` has an address for each measure. Only a cell in `exists` raises an error. */
  finish(states: readonly number[], cells: number, exists: Mask): Vector;
  /** Set where finite values may add up to an infinity, which is then an error. */
  readonly mayOverflow?: boolean;
}

type MeasureOfCall = (kind: Measure['kind']) => Measure;

function enough(counts: number, { bytes }: Measure, least: number, cells: number): Mask {
  const mask = allocateMask(cells);
  finishKernel().enoughCells(counts, bytes, least, cells, mask);
  return mask;
}

function averages(sums: number, counts: number, count: Measure, least: number, cells: number): Vector {
  const values = allocateCells('float8', cells);
  finishKernel().averages(sums, counts, count.bytes, cells, values);
  return { type: 'float8', values, valid: enough(counts, count, least, cells) };
}

function countRecipe(measure: MeasureOfCall): Recipe {
  return {
    measures: [measure('count')],
    finish([counts], cells) {
      const values = allocateCells('int8', cells);
      finishKernel().wholeCounts(counts, measure('count').bytes, cells, values);
      return { type: 'int8', values, valid: ALL };
    },
  };
}

function extremeRecipe(name: 'min' | 'max', type: CellType, measure: MeasureOfCall, least: number): Recipe {
  // An int4 or an int8 may itself be the key that stands for no value.
  const counted = least > 1 || type === 'int4' || type === 'int8';
  return {
    measures: counted ? [measure(name), measure('count')] : [measure(name)],
    finish([keys, counts], cells) {
      const values = allocateCells(type, cells);
      finishKernel().valuesOfKeys(TYPE_CODES[type], keys, name === 'min' ? -1 : 0, cells, values);
      if (counted) return { type, values, valid: enough(counts, measure('count'), least, cells) };
      const valid = allocateMask(cells);
      finishKernel().anyKey(keys, measure(name).bytes, cells, valid);
      return { type, values, valid };
    },
  };
}

/** A sum or an average of integers that may add up to more than an int8 holds. */
function wideIntegerRecipe(name: 'sum' | 'avg', measure: MeasureOfCall, least: number): Recipe {
  return {
    measures: [measure('integerSum'), measure('sum'), measure('count')],
    finish([wrapped, rounded, counts], cells, exists) {
      const valid = enough(counts, measure('count'), least, cells);
      const sums = allocateCells('float8', cells);
      const overflowed = finishKernel().settleSums(wrapped, rounded, valid, exists, cells, sums);
      if (name === 'avg') return averages(sums, counts, measure('count'), least, cells);
      if (overflowed) throw new DatabaseError('22003', 'bigint out of range', { hint: 'Cast the values to float8.' });
      return { type: 'int8', values: wrapped, valid };
    },
  };
}

function sumRecipe(name: 'sum' | 'avg', type: CellType, measure: MeasureOfCall, least: number): Recipe {
  const exact = name === 'sum' && type !== 'float4' && type !== 'float8';
  return {
    measures: [measure(exact ? 'integerSum' : 'sum'), measure('count')],
    finish: ([sums, counts], cells) =>
      name === 'avg'
        ? averages(sums, counts, measure('count'), least, cells)
        : { type: exact ? 'int8' : 'float8', values: sums, valid: enough(counts, measure('count'), least, cells) },
    mayOverflow: type === 'float8',
  };
}

function varianceRecipe(name: string, type: CellType, measure: MeasureOfCall, least: number): Recipe {
  const lost = name.endsWith('samp') ? 1 : 0;
  return {
    measures: [measure('moments')],
    finish([moments], cells) {
      const values = allocateCells('float8', cells);
      finishKernel().variances(moments, lost, Number(name.startsWith('stddev')), cells, values);
      return { type: 'float8', values, valid: enough(moments, measure('moments'), Math.max(least, lost + 1), cells) };
    },
    mayOverflow: type === 'float8',
  };
}

/** `type` is the column's, and `volume` the most cells that a window has. */
export function recipeOf({ name, column }: WindowCall, type: CellType, minCount: number, volume: number): Recipe {
  const measure: MeasureOfCall = (kind) => measureOf(kind, column, type, volume);
  const least = Math.max(1, minCount);
  if (name === 'count') return countRecipe(measure);
  if (name === 'min' || name === 'max') return extremeRecipe(name, type, measure, least);
  if (name !== 'sum' && name !== 'avg') return varianceRecipe(name, type, measure, least);
  const wide = type === 'int8' || (type === 'int4' && volume >= 2 ** 22);
  return wide ? wideIntegerRecipe(name, measure, least) : sumRecipe(name, type, measure, least);
}
