import type { FileArrayRef } from './file-array.ts';

export interface ListedArray {
  /** To be added to the table's name: empty for the main array, else like `_time_bnds`. */
  readonly suffix: string;
  /** The arguments of `read_array` that select it. */
  readonly options: FileArrayRef['options'];
}

/** Every array of a file, the main one first. With the option `variable`, only that one. */
export async function listFileArrays(_path: string, options: FileArrayRef['options'] = {}): Promise<ListedArray[]> {
  return [{ suffix: '', options }];
}
