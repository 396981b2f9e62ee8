import { basename } from 'node:path';
import { readAxis } from '../cf/read-axis.ts';
import type { Dataset } from '../dataset.ts';
import { type DatasetArray, withAxis } from '../dataset-array.ts';
import type { FileDimension } from '../file-array.ts';
import { FileFault, quoted } from '../file-error.ts';
import { selectVariables } from '../group-variables.ts';
import type { ReadOptions } from '../read-options.ts';
import { sqlName } from '../sql-name.ts';

async function labelOf(
  dataset: Dataset,
  path: string,
  options: ReadOptions,
): Promise<Pick<FileDimension, 'labels' | 'metadata'>> {
  if (options.stack === 'file') return { labels: { type: 'text', values: [basename(path)] }, metadata: {} };
  const [variable] = selectVariables(dataset, { variable: options.stack });
  const coordinate = withAxis(variable);
  const axis = coordinate.shape.join() === '1' ? await readAxis(coordinate, options) : null;
  if (axis?.labels) return { labels: axis.labels, metadata: axis.metadata };
  throw new FileFault(
    '22023',
    `${quoted(variable.path)} is not a single value`,
    "stack => 'file' labels each file by its name.",
  );
}

/** Gives a file's array a first dimension of one label, along which files of the same grid are then joined. */
export async function withStackAxis(
  array: DatasetArray,
  dataset: Dataset,
  path: string,
  options: ReadOptions,
): Promise<DatasetArray> {
  const { labels, metadata } = await labelOf(dataset, path, options);
  const name = sqlName(
    options.stack ?? '',
    new Set([...array.dimensions, ...array.attributes].map((column) => column.name)),
  );
  return {
    ...array,
    dimensions: [{ name, type: labels.type, labels, metadata }, ...array.dimensions],
    shape: [1, ...array.shape],
    grain: [1, ...array.grain],
    read: (attribute, { start, size }) => array.read(attribute, { start: start.slice(1), size: size.slice(1) }),
  };
}
