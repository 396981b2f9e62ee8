import type { BinaryFile } from '../bytes/binary-file.ts';
import { contiguousGrain, contiguousReader } from '../bytes/contiguous-reader.ts';
import { untranspose } from '../bytes/copy-cells.ts';
import type { BoxReader, Dataset } from '../dataset.ts';
import { damaged, quoted, unsupported } from '../file-error.ts';
import { parseDtype } from './dtype.ts';

const MOST_HEADER_BYTES = 1 << 20;

/** The header is a Python dictionary with three keys. */
function readHeader(file: BinaryFile) {
  const start = file.read(0, 12);
  const version = start[6];
  if (version < 1 || version > 3) throw unsupported(`version ${version} of the NumPy format is not supported`);
  const [textAt, length] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (length > MOST_HEADER_BYTES) throw damaged(`its header claims to be ${length} bytes long`);
  const text = file.read(textAt, length).toString('latin1').replaceAll('"', "'");
  const description = /'descr'\s*:\s*(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(text);
  const sizes = /'shape'\s*:\s*\(([\d\s,L]{0,1000})\)/.exec(text);
  if (!description || !order || !sizes) throw damaged('its header is garbled');
  return {
    description: description[1] ?? 'a record',
    isFortran: order[1] === 'True',
    shape: (sizes[1].match(/\d+/g) ?? []).map(Number),
    offset: textAt + length,
  };
}

export function openNpy(file: BinaryFile): Dataset {
  const { description, isFortran, shape, offset } = readHeader(file);
  const dtype = parseDtype(description);
  if (dtype?.kind !== 'number') {
    const hint = 'Save an array of booleans, integers, floats or datetime64.';
    throw unsupported(`its data type, ${quoted(description)}, is not a plain number`, hint);
  }
  const { type, itemBytes, bigEndian, properties } = dtype;
  const storedShape = isFortran ? shape.toReversed() : shape;
  const readStored = contiguousReader(file, { offset, shape: storedShape, itemBytes, bigEndian });
  const readFortran: BoxReader = async ({ start, size }) => {
    const bytes = await readStored({ start: start.toReversed(), size: size.toReversed() });
    return untranspose(bytes, size, [...size.keys()].reverse(), itemBytes);
  };
  const grain = contiguousGrain(storedShape);
  const layout = isFortran ? { grain: grain.toReversed(), read: readFortran } : { grain, read: readStored };
  return {
    variables: [
      { kind: 'number', path: 'value', dimensions: shape.map(() => null), shape, properties, type, ...layout },
    ],
    properties: new Map(),
    close: () => file.close(),
  };
}
