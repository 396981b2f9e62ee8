import { cellsOf, wholeBox } from '../../codecs/column.ts';
import type { BinaryFile } from '../bytes/binary-file.ts';
import { contiguousGrain, contiguousReader } from '../bytes/contiguous-reader.ts';
import { decodeTexts } from '../bytes/decode-text.ts';
import { stridesOf } from '../bytes/layout.ts';
import { defaultFill } from '../cf/missing-values.ts';
import type { Dataset, Variable } from '../dataset.ts';
import { damaged, quoted } from '../file-error.ts';
import { type ClassicHeader, type ClassicVariable, itemBytesOf, padded, readClassicHeader } from './classic-header.ts';

function declaredShape(header: ClassicHeader, variable: ClassicVariable): number[] {
  const shape = variable.dimensions.map((id) => header.dimensions[id]?.length ?? -1);
  if (shape.includes(-1) || shape.includes(0, 1) || shape.length > 1024) {
    throw damaged(`variable ${quoted(variable.name)} has impossible dimensions`);
  }
  return shape;
}

/** The variables along the record dimension are interleaved: one slice of each, then the next. */
function recordLayout(file: BinaryFile, header: ClassicHeader): { count: number; stride: number } {
  const slices = header.variables.flatMap((variable) => {
    const [first, ...rest] = declaredShape(header, variable);
    return first === 0 ? [{ begin: variable.begin, bytes: cellsOf(rest) * itemBytesOf(variable.type) }] : [];
  });
  // A lone record variable is not padded.
  const stride = slices.length === 1 ? slices[0].bytes : slices.reduce((total, { bytes }) => total + padded(bytes), 0);
  const room = slices.length === 0 ? 0 : Math.max(0, Math.floor((file.size - slices[0].begin) / stride));
  return { count: header.records ?? room, stride };
}

export function openClassic(file: BinaryFile): Dataset {
  const header = readClassicHeader(file);
  const records = recordLayout(file, header);
  const variables = header.variables.map((variable): Variable => {
    const { name: path, type, properties, begin } = variable;
    const declared = declaredShape(header, variable);
    const shape = declared.map((length) => length || records.count);
    const itemBytes = itemBytesOf(type);
    const strides = stridesOf(shape, itemBytes).map((stride, axis) => (declared[axis] === 0 ? records.stride : stride));
    if (begin < header.bytes && !shape.includes(0)) throw damaged(`variable ${quoted(path)} begins inside the header`);
    const read = contiguousReader(file, { offset: begin, shape, itemBytes, strides, bigEndian: true });
    const dimensions = variable.dimensions.map((id) => header.dimensions[id].name);
    if (type !== 'char') {
      const markers = defaultFill({ type, properties });
      return {
        kind: 'number',
        path,
        dimensions,
        shape,
        properties,
        type,
        grain: contiguousGrain(shape),
        markers,
        read,
      };
    }
    // The last dimension of characters runs along each string.
    return {
      kind: 'text',
      path,
      dimensions: dimensions.slice(0, -1),
      shape: shape.slice(0, -1),
      properties,
      read: async () => decodeTexts(await read(wholeBox(shape)), shape.at(-1) ?? 1),
    };
  });
  return { variables, properties: header.properties, close: () => file.close() };
}
