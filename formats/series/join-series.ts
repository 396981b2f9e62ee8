import { cellTypeOf } from '../../codecs/cell-type.ts';
import type { Labels } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { stridesOf } from '../bytes/layout.ts';
import type { FileArray, FileAttribute } from '../file-array.ts';
import { quoted } from '../file-error.ts';
import { fingerprintOf } from '../fingerprint.ts';
import { type Piece, placeColumns } from '../place-column.ts';
import { commonType, convertCells } from './convert-cells.ts';
import { OpenFiles } from './open-files.ts';
import { mismatch, seriesAxis } from './series-axis.ts';

type Header = Omit<FileArray, 'read' | 'close'>;

function sameLabels({ values: left }: Labels, { values: right }: Labels): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) {
    if (
      left[index] !== right[index] &&
      (typeof left[index] === typeof right[index] || `${left[index]}` !== `${right[index]}`)
    ) {
      return false;
    }
  }
  return true;
}

function requireSameColumns(paths: readonly string[], headers: readonly Header[]): void {
  const names = (columns: readonly ColumnSchema[]): string[] => columns.map(({ name }) => name);
  const columnsOf = ({ dimensions, attributes }: Header): string =>
    `(${[...names(dimensions), ...names(attributes).sort()].join(', ')})`;
  const odd = headers.findIndex((header) => columnsOf(header) !== columnsOf(headers[0]));
  if (odd < 0) return;
  const how = `one has the columns ${columnsOf(headers[0])} and the other ${columnsOf(headers[odd])}`;
  throw mismatch(paths[0], paths[odd], how, "Narrow the pattern, or choose what they share with variable => 'name'.");
}

/** The dimension that differs. If none does, the one on which the overlap is best reported. */
function joinedAxis(paths: readonly string[], headers: readonly Header[]): { axis: number; differs: boolean } {
  const { dimensions } = headers[0];
  const differing = dimensions.flatMap(({ name, labels }, axis) => {
    const file = headers.findIndex((header) => !sameLabels(header.dimensions[axis].labels, labels));
    return file < 0 ? [] : [{ name, axis, file }];
  });
  if (differing.length > 1) {
    const how = `the files differ in ${differing.map(({ name }) => name).join(' and ')}`;
    throw mismatch(
      paths[0],
      paths[differing[1].file],
      how,
      'A pattern joins along one dimension. Use mosaic() for tiles.',
    );
  }
  const time = dimensions.findIndex(({ type }) => type === 'timestamp');
  // A time without labels, as in WRF's output, looks alike in files of equal length.
  const steps = dimensions.findIndex(({ name, metadata }) => name === 'time' && metadata.source?.counted === true);
  if (differing.length === 0 && time < 0 && steps >= 0) return { axis: steps, differs: true };
  return { axis: differing[0]?.axis ?? Math.max(0, time), differs: differing.length > 0 };
}

function joinedAttributes(paths: readonly string[], headers: readonly Header[], notices: Set<string>): FileAttribute[] {
  return headers[0].attributes.flatMap((attribute) => {
    const parts = headers.flatMap(({ attributes }) => attributes.filter(({ name }) => name === attribute.name));
    if (new Set(parts.map(({ dictionary }) => JSON.stringify(dictionary))).size > 1) {
      notices.add(`${attribute.name} is skipped, because its text differs between the files`);
      return [];
    }
    const type = commonType(parts.map((part) => part.type));
    if (type === null) {
      const odd = parts.findIndex((part) => part.type !== attribute.type);
      throw mismatch(
        paths[0],
        paths[odd],
        `${attribute.name} is ${attribute.type} in one and ${parts[odd].type} in the other`,
      );
    }
    const units = new Set(parts.map(({ metadata }) => quoted(metadata.units ?? '')));
    if (units.size > 1)
      notices.add(`the files give ${attribute.name} in ${[...units].join(' and ')}; nothing is converted`);
    return { ...attribute, type };
  });
}

async function join(paths: readonly string[], files: OpenFiles): Promise<FileArray> {
  const fingerprint = fingerprintOf(paths);
  const headers: Header[] = [];
  for (const path of paths) headers.push(await files.use(path, ({ read: _read, close: _close, ...header }) => header));
  requireSameColumns(paths, headers);
  const [first] = headers;
  const { axis, differs } = joinedAxis(paths, headers);
  const parts = headers.map(({ dimensions }) => dimensions[axis]);
  const isCounted = differs && parts.every(({ metadata }) => metadata.source?.counted === true);
  const { labels, runs } = seriesAxis(paths, parts, isCounted);
  const notices = new Set(headers.flatMap((header) => header.notices));
  if (isCounted) notices.add(`${parts[0].name} has no labels, so the files are joined in the order of their names`);
  const attributes = joinedAttributes(paths, headers, notices);

  return {
    dimensions: first.dimensions.with(axis, { ...parts[runs[0]?.file ?? 0], type: labels.type, labels }),
    shape: first.shape.with(axis, labels.values.length),
    attributes,
    metadata: first.metadata,
    notices: [...notices],
    grain: first.grain,
    fingerprint,
    close: () => files.closeAllBut(0),
    async read(attribute, box) {
      const type = cellTypeOf(attributes[attribute].type);
      const pieces: Piece[] = [];
      for (const run of runs) {
        const start = Math.max(run.start, box.start[axis]);
        const count = Math.min(run.start + run.count, box.start[axis] + box.size[axis]) - start;
        if (count <= 0) continue;
        const size = box.size.with(axis, count);
        const read = await files.use(paths[run.file], (array) => {
          if (array.fingerprint !== headers[run.file].fingerprint) {
            throw new DatabaseError('55000', `"${paths[run.file]}" changed while it was being read`);
          }
          const own = array.attributes.findIndex(({ name }) => name === attributes[attribute].name);
          return array.read(own, { start: box.start.with(axis, run.startInFile + start - run.start), size });
        });
        const column = read.type === type ? read : { type, values: convertCells(read.values, type), valid: read.valid };
        pieces.push({ column, strides: stridesOf(size, 1), position: start - box.start[axis], count });
      }
      return pieces.length === 1 ? pieces[0].column : placeColumns(type, box.size, axis, pieces);
    },
  };
}

/** Several files as one array, joined along the dimension that differs. Each is decoded by its own rules. */
export async function joinSeries(
  paths: readonly string[],
  open: (path: string) => Promise<FileArray>,
): Promise<FileArray> {
  const files = new OpenFiles(open);
  try {
    return await join(paths, files);
  } catch (error) {
    files.closeAllBut(0);
    throw error;
  }
}
