import type { Labels } from '../codecs/column.ts';
import { type DecodedVariable, decodeTextVariable, decodeVariable } from './cf/decode-variable.ts';
import { readAxis } from './cf/read-axis.ts';
import { storableText } from './cf/source-metadata.ts';
import { baseName, type Dataset, groupOf, isCoordinate, type NumberVariable, type TextVariable } from './dataset.ts';
import type { FileDimension } from './file-array.ts';
import { quoted, tooLarge } from './file-error.ts';
import { placeColumns } from './place-column.ts';
import type { ReadOptions } from './read-options.ts';
import { sqlName } from './sql-name.ts';

export interface DatasetDimension {
  readonly dimension: FileDimension;
  /** A coordinate that cannot label the axis stays readable as an attribute. */
  readonly column?: { readonly name: string; readonly decoded: DecodedVariable };
  readonly notices: readonly string[];
}

/** The labels of a coordinate are read, decoded and sorted whenever the file is opened. */
const MOST_LABELS = 2 ** 24;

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

/** The one in the nearest group, going up from the variable's. */
function coordinateOf(
  { variables }: Dataset,
  variable: NumberVariable,
  axis: number,
): NumberVariable | TextVariable | undefined {
  return variables
    .filter((one) => one.kind !== 'unreadable')
    .filter(
      (one) =>
        one.dimensions[0] === variable.dimensions[axis] && one.shape[0] === variable.shape[axis] && isCoordinate(one),
    )
    .filter(({ path }) => path === variable.dimensions[axis] || variable.path.startsWith(groupOf(path)))
    .sort((a, b) => b.path.length - a.path.length)[0];
}

/** One axis of a variable, labelled by its coordinate or else counted. `taken` holds the SQL names so far. */
export async function datasetDimension(
  dataset: Dataset,
  variable: NumberVariable,
  axis: number,
  options: ReadOptions,
  taken: Set<string>,
): Promise<DatasetDimension> {
  const [path, length] = [variable.dimensions[axis], variable.shape[axis]];
  const original = path === null ? `dim_${axis}` : baseName(path);
  const counted = (name: string, inFile = name): FileDimension => ({
    name,
    type: 'int4',
    labels: countingLabels(length),
    metadata: { source: { name: inFile, counted: true } },
  });
  const coordinate = coordinateOf(dataset, variable, axis);
  if (coordinate === undefined) {
    const namesake = dataset.variables.find((one) => one.path === path);
    const notices =
      namesake?.kind === 'unreadable' ? [`${quoted(original)} counts from 0, because ${namesake.reason}`] : [];
    return { dimension: counted(sqlName(original, taken), storableText(original)), notices };
  }
  if (coordinate.path === variable.path)
    return { dimension: counted(sqlName(`${original}_index`, taken)), notices: [] };
  if (length > MOST_LABELS) {
    throw tooLarge(
      `its header claims ${length} labels for ${quoted(original)}, and the limit for a file is ${MOST_LABELS}`,
    );
  }
  const { labels, metadata, notices } = await readAxis(coordinate, options);
  if (labels) return { dimension: { name: sqlName(original, taken), type: labels.type, labels, metadata }, notices };
  const name = sqlName(`${original}_index`, taken);
  const decoded =
    coordinate.kind === 'text' ? await decodeTextVariable(coordinate) : decodeVariable(coordinate, options);
  return {
    dimension: counted(name),
    column: { name: original, decoded: broadcast(decoded, axis) },
    notices: [...notices, `${quoted(original)} has repeated or missing values, so dimension ${name} counts from 0`],
  };
}
