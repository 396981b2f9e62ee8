import { cellsOf } from '../codecs/column.ts';
import type { Json } from '../storage/schema.ts';
import { type DecodedVariable, decodeVariable } from './cf/decode-variable.ts';
import { propertiesToJson, storableText } from './cf/source-metadata.ts';
import { baseName, type Dataset, groupOf, type NumberVariable, textProperty } from './dataset.ts';
import { datasetDimension } from './dataset-dimension.ts';
import type { FileArray, FileDimension } from './file-array.ts';
import { quoted, tooLarge } from './file-error.ts';
import { boundedBy, selectVariables, skippedNotices } from './group-variables.ts';
import type { ReadOptions } from './read-options.ts';
import { sqlName } from './sql-name.ts';

export type DatasetArray = Omit<FileArray, 'fingerprint' | 'close'>;

/** The labels of an axis are held in memory. */
const MOST_POSITIONS = 2 ** 27;
const MOST_CELLS = 2 ** 44;
const MOST_ATTRIBUTES = 1000;

function requireSaneSize(variables: readonly NumberVariable[]): void {
  const [{ path, shape }] = variables;
  const claim = `its header claims ${shape.join(' x ')} cells for ${quoted(path)}`;
  if (shape.some((size) => size > MOST_POSITIONS)) {
    throw tooLarge(`${claim}, and the limit for an axis of a file is ${MOST_POSITIONS} positions`);
  }
  if (cellsOf(shape) > MOST_CELLS) throw tooLarge(`${claim}, and the limit for a file is ${MOST_CELLS}`);
  if (variables.length > MOST_ATTRIBUTES) {
    const cause = `${variables.length} variables share their dimensions, and the limit is ${MOST_ATTRIBUTES} attributes`;
    throw tooLarge(cause, "Choose one with variable => 'name'.");
  }
}

/** A scalar is read as one cell on one axis. */
export function withAxis(variable: NumberVariable): NumberVariable {
  if (variable.shape.length > 0) return variable;
  return {
    ...variable,
    dimensions: [null],
    shape: [1],
    grain: [1],
    read: () => variable.read({ start: [], size: [] }),
  };
}

/** Bounds take the units and the calendar of what they bound. */
function withInheritedUnits(variable: NumberVariable, bounds: ReturnType<typeof boundedBy>): NumberVariable {
  const inherited = [...(bounds.get(variable.path)?.properties ?? [])].filter(([name]) =>
    /^(units|calendar)$/.test(name),
  );
  return { ...variable, properties: new Map([...inherited, ...variable.properties]) };
}

function georeferenceOf(dataset: Dataset, { path, properties }: NumberVariable): Json | undefined {
  const name = textProperty(properties, 'grid_mapping')?.split(':')[0];
  const mapping = dataset.variables.find(
    (variable) => variable.path === groupOf(path) + name || variable.path === name,
  );
  return dataset.georeference ?? (mapping && { mapping: propertiesToJson(mapping.properties) });
}

/** One array of a file: its SQL names, its axes and its decoded variables. */
export async function datasetArray(dataset: Dataset, options: ReadOptions): Promise<DatasetArray> {
  const bounds = boundedBy(dataset);
  const variables = selectVariables(dataset, options).map((one) => withAxis(withInheritedUnits(one, bounds)));
  requireSaneSize(variables);
  const [first] = variables;
  const isMain = options.variable === undefined && options.array_of === undefined;
  const notices = isMain ? [...(dataset.notices ?? []), ...skippedNotices(dataset)] : [];
  const georeference = georeferenceOf(dataset, first);
  const taken = new Set<string>();
  const dimensions: FileDimension[] = [];
  const columns: { readonly name: string; readonly decoded: DecodedVariable }[] = [];

  for (const axis of first.shape.keys()) {
    const { dimension, column, notices: own } = await datasetDimension(dataset, first, axis, options, taken);
    notices.push(...own);
    if (column) columns.push(column);
    // It rides on the map's axes, which every query that still has a map keeps.
    const isMapped = georeference !== undefined && axis >= first.shape.length - 2;
    const { metadata } = dimension;
    dimensions.push(
      isMapped ? { ...dimension, metadata: { ...metadata, source: { ...metadata.source, georeference } } } : dimension,
    );
  }
  columns.push(...variables.map((one) => ({ name: baseName(one.path), decoded: decodeVariable(one, options) })));

  const title = storableText(textProperty(dataset.properties, 'title') ?? '').trim();
  return {
    dimensions,
    shape: first.shape,
    attributes: columns.map(({ name, decoded: { type, metadata, dictionary } }) => ({
      name: sqlName(name, taken),
      type,
      metadata,
      dictionary,
    })),
    metadata: { ...(title && { longName: title }), source: { properties: propertiesToJson(dataset.properties) } },
    notices: [...new Set([...notices, ...columns.flatMap(({ decoded }) => decoded.notices)])],
    grain: first.grain.map((size, axis) => Math.max(1, Math.min(size, first.shape[axis]))),
    read: (attribute, box) => columns[attribute].decoded.read(box),
  };
}
