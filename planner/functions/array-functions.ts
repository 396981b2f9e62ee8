import { asOf } from './as-of.ts';
import type { ArrayFunction } from './call.ts';
import { clip } from './clip.ts';
import { cumulate } from './cumulate.ts';
import { extend } from './extend.ts';
import { filterCells } from './filter.ts';
import { mosaic } from './mosaic.ts';
import { overview } from './overview.ts';
import { readArray } from './read-array.ts';
import { regrid } from './regrid.ts';
import { rescale } from './rescale.ts';
import { shift } from './shift.ts';
import { subset } from './subset.ts';
import { windowAgg } from './window-agg.ts';

let table: ReadonlyMap<string, ArrayFunction> | undefined;

/** Made at first use, because array functions and queries nest in each other, and so do their modules. */
export function arrayFunctions(): ReadonlyMap<string, ArrayFunction> {
  table ??= new Map([
    ['subset', subset],
    ['filter', filterCells],
    ['window_agg', windowAgg],
    ['regrid', regrid],
    ['cumulate', cumulate],
    ['rescale', rescale],
    ['extend', extend],
    ['shift', shift],
    ['clip', clip],
    ['mosaic', mosaic],
    ['overview', overview],
    ['as_of', asOf],
    ['read_array', readArray],
  ]);
  return table;
}

export function arrayFunctionNamed(name: string): ArrayFunction | undefined {
  return arrayFunctions().get(name);
}

export function isArrayArgument(name: string, index: number): boolean {
  const arrays = arrayFunctionNamed(name)?.arrays ?? 0;
  return arrays === 'all' || index < arrays;
}
