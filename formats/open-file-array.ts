import { datasetArray } from './dataset-array.ts';
import type { FileArray, FileArrayRef } from './file-array.ts';
import { naming } from './file-error.ts';
import { fingerprintOf } from './fingerprint.ts';
import { openDataset } from './open-dataset.ts';
import { type ReadOptions, readOptions } from './read-options.ts';
import { joinSeries } from './series/join-series.ts';
import { withStackAxis } from './series/stack-axis.ts';

function openOne(path: string, options: ReadOptions): Promise<FileArray> {
  return naming(path, async () => {
    const fingerprint = fingerprintOf([path]);
    const dataset = await openDataset(path, options);
    try {
      const own = await datasetArray(dataset, options);
      const array = options.stack === undefined ? own : await withStackAxis(own, dataset, path, options);
      const read: FileArray['read'] = (attribute, box) => naming(path, () => array.read(attribute, box));
      return { ...array, fingerprint, read, close: () => dataset.close() };
    } catch (error) {
      dataset.close();
      throw error;
    }
  });
}

/** Reads the headers and the coordinates. Cells are read when they are asked for. */
export async function openFileArray({ paths, options }: FileArrayRef): Promise<FileArray> {
  const checked = readOptions(options);
  return paths.length === 1 ? openOne(paths[0], checked) : joinSeries(paths, (path) => openOne(path, checked));
}
