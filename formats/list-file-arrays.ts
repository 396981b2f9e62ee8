import { baseName, groupOf, type NumberVariable } from './dataset.ts';
import type { FileArrayRef } from './file-array.ts';
import { naming } from './file-error.ts';
import { groupVariables, shortPath } from './group-variables.ts';
import { openDataset } from './open-dataset.ts';
import { readOptions } from './read-options.ts';
import { sqlName } from './sql-name.ts';

export interface ListedArray {
  /** To be added to the table's name: empty for the main array, else like `_time_bnds`. */
  readonly suffix: string;
  /** The arguments of `read_array` that select it. */
  readonly options: FileArrayRef['options'];
}

/** A lone variable gives its name; several give their dimensions, or failing that the first one's name. */
function titleOf(variables: readonly NumberVariable[]): string {
  const [{ path, dimensions }] = variables;
  if (variables.length === 1 || !dimensions.every((name) => name !== null)) return shortPath(path);
  return groupOf(path) + dimensions.map(baseName).join('_');
}

/** Every array of a file, the main one first. With the option `variable` or `array_of`, only that one. */
export async function listFileArrays(path: string, options: FileArrayRef['options'] = {}): Promise<ListedArray[]> {
  const checked = readOptions(options);
  if (checked.variable !== undefined || checked.array_of !== undefined) return [{ suffix: '', options }];
  return naming(path, async () => {
    const dataset = await openDataset(path, checked);
    try {
      const taken = new Set<string>();
      const others = groupVariables(dataset)
        .slice(1)
        .map((variables) => ({
          suffix: sqlName(`_${titleOf(variables)}`, taken),
          options: { ...options, array_of: variables[0].path },
        }));
      return [{ suffix: '', options }, ...others];
    } finally {
      dataset.close();
    }
  });
}
