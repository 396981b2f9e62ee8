import { cellsOf, type Labels } from '../codecs/column.ts';
import type { Json, Metadata } from '../storage/schema.ts';
import { type DecodedVariable, decodeTextVariable, decodeVariable } from './cf/decode-variable.ts';
import { readAxis } from './cf/read-axis.ts';
import { propertiesToJson, storableText } from './cf/source-metadata.ts';
import { baseName, type Dataset, groupOf, type NumberVariable, textProperty } from './dataset.ts';
import type { FileArray, FileDimension } from './file-array.ts';
import { quoted, tooLarge } from './file-error.ts';
import { boundedBy, isCoordinate, selectVariables, skippedNotices } from './group-variables.ts';
import { placeColumns } from './place-column.ts';
import type { ReadOptions } from './read-options.ts';
import { sqlName } from './sql-name.ts';

export type DatasetArray = Omit<FileArray, 'fingerprint' | 'close'>;

/** The labels of an axis are held in memory. */
const MOST_POSITIONS = 2 ** 27;
/** Those of a coordinate are also read, decoded and sorted whenever the file is opened. */
const MOST_LABELS = 2 ** 24;
const MOST_CELLS = 2 ** 44;
const MOST_ATTRIBUTES = 1000;

export function countingLabels(length: number): Labels {
  let values: Int32Array | undefined;
  return {
    type: 'int4',
    get values() {
      values ??= new Int32Array(length).map((_, position) => position);
      return values;
    },
  };
}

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

/** Repeats a coordinate along every other axis. */
function broadcast(coordinate: DecodedVariable, axis: number): DecodedVariable {
  return {
    ...coordinate,
    async read({ start, size }) {
      const column = await coordinate.read({ start: [start[axis]], size: [size[axis]] });
      const strides = size.map((_, at) => (at === axis ? 1 : 0));
      return placeColumns(column.type, size, axis, [{ column, strides, position: 0, count: size[axis] }]);
    },
  };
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

  for (const [position, path] of first.dimensions.entries()) {
    const original = path === null ? `dim_${position}` : baseName(path);
    const length = first.shape[position];
    const namesake = dataset.variables.find((one) => one.path === path);
    if (namesake?.kind === 'unreadable') notices.push(`${quoted(original)} counts from 0, because ${namesake.reason}`);
    const coordinate = dataset.variables.find(
      (one) => one.path === path && isCoordinate(one) && one.shape[0] === length,
    );
    const isItself = coordinate?.path === first.path;
    if (coordinate && !isItself && length > MOST_LABELS) {
      throw tooLarge(
        `its header claims ${length} labels for ${quoted(original)}, and the limit for a file is ${MOST_LABELS}`,
      );
    }
    const axis =
      coordinate && coordinate.kind !== 'unreadable' && !isItself ? await readAxis(coordinate, options) : null;
    const isUnfit = axis !== null && axis.labels === null;
    const name = sqlName(isUnfit || isItself ? `${original}_index` : original, taken);
    notices.push(...(axis?.notices ?? []));
    if (isUnfit) notices.push(`${quoted(original)} has repeated or missing values, so dimension ${name} counts from 0`);
    if (isUnfit && coordinate && coordinate.kind !== 'unreadable') {
      const decoded =
        coordinate.kind === 'text' ? await decodeTextVariable(coordinate) : decodeVariable(coordinate, options);
      columns.push({ name: original, decoded: broadcast(decoded, position) });
    }
    const labels = axis?.labels ?? countingLabels(length);
    const own: Metadata = axis?.labels
      ? axis.metadata
      : { source: { name: isUnfit || isItself ? name : storableText(original), counted: true } };
    // It rides on the map's axes, which every query that still has a map keeps.
    const isMapped = georeference !== undefined && position >= first.shape.length - 2;
    const metadata = isMapped ? { ...own, source: { ...own.source, georeference } } : own;
    dimensions.push({ name, type: labels.type, labels, metadata });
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
