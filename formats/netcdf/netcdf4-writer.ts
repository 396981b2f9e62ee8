import type { Box } from '../../codecs/column.ts';
import type { NumberProperty, Properties } from '../dataset.ts';
import type { CfFile } from '../export/cf-file.ts';
import type { FileVariable } from '../export/file-variables.ts';
import { type Hdf5, withMemory } from '../hdf5/library.ts';
import { CLASSES } from '../hdf5/values.ts';
import { encodeNumbers, isFloat, STORED, type StoredType } from '../stored-type.ts';

export type NetcdfLayout = Omit<CfFile, 'variables'> & { readonly variables: readonly Omit<FileVariable, 'encode'>[] };

type Described = Parameters<Hdf5['create_dataset']>[3];

const UTF8 = 1;
const DEFLATE = { compression: 1, compression_opts: [1] };
/** HDF5's dimension scales use these names for themselves. */
const RESERVED = /^(CLASS|NAME|DIMENSION_LIST|DIMENSION_LABELS|REFERENCE_LIST)$/;

function described(type: StoredType | 'text', shape: readonly number[], more: object = {}): Described {
  const number = type !== 'text' && {
    type: isFloat(type) ? CLASSES.float : CLASSES.integer,
    size: STORED[type].bytes,
    signed: !type.startsWith('u'),
  };
  const cell = number || { type: CLASSES.string, size: 4, signed: false, cset: UTF8 };
  const sizes = shape.map(BigInt);
  return {
    ...cell,
    vlen: false,
    littleEndian: true,
    total_size: 0,
    shape: sizes,
    maxshape: sizes,
    ...{ track_order: true, ...more },
  };
}

function withBytes(hdf5: Hdf5, bytes: Uint8Array, use: (address: bigint) => void): void {
  withMemory(hdf5, bytes.length, (address) => {
    hdf5.HEAPU8.set(bytes, address);
    use(BigInt(address));
  });
}

function typeOf({ type, values }: NumberProperty): StoredType {
  if (type) return type === 'float16' ? 'float32' : type === 'bool' ? 'int8' : type;
  if (values.every((value) => Number.isInteger(value) && Math.abs(Number(value)) < 2 ** 31)) return 'int32';
  return values.every((value) => typeof value === 'bigint') ? 'int64' : 'float64';
}

function writeProperties(hdf5: Hdf5, file: bigint, path: string, properties: Properties): void {
  const taken = new Set<string>();
  for (const [given, value] of properties) {
    const name = given
      .trim()
      .slice(0, 80)
      .replace(/^[^\p{L}\p{N}_]|[/\p{Cc}]/gu, '_')
      .normalize()
      .trimEnd();
    if (name === '' || RESERVED.test(name) || taken.has(name)) continue;
    taken.add(name);
    const bytes = typeof value === 'string' ? Buffer.from(value || '\0') : encodeNumbers(typeOf(value), value.values);
    const form =
      typeof value === 'string'
        ? described('text', [], { size: bytes.length })
        : described(typeOf(value), [value.values.length]);
    if (bytes.length > 0) withBytes(hdf5, bytes, (address) => hdf5.create_attribute(file, path, name, address, form));
  }
}

/** Makes the file with everything but its variables' cells. NetCDF-4 is HDF5 with a dimension scale on every axis. */
export function createNetcdf(
  hdf5: Hdf5,
  path: string,
  { axes, variables, mapping, properties, chunk }: NetcdfLayout,
): bigint {
  const file = hdf5.open(path, hdf5.H5F_ACC_TRUNC, true, hdf5.H5F_LIBVER_V18, hdf5.H5F_LIBVER_V18);
  writeProperties(hdf5, file, '/', properties);
  for (const axis of axes) {
    const form = described(axis.type, [axis.length], { vlen: axis.type === 'text' });
    if (axis.type === 'text') hdf5.create_vlen_str_dataset(file, axis.name, [...axis.strings], form);
    else withBytes(hdf5, axis.bytes, (address) => hdf5.create_dataset(file, axis.name, address, form));
    hdf5.set_scale(file, axis.name, axis.name);
    writeProperties(hdf5, file, axis.name, axis.properties);
  }
  const shape = axes.map(({ length }) => BigInt(length));
  for (const { name, type, marker, properties: own } of variables) {
    // The library writes a dataset whole when it makes it, so this one starts empty and grows.
    const growing = { shape: shape.map(() => 0n), chunks: chunk.map(BigInt), ...DEFLATE };
    const isChunked = shape.length > 0 && !shape.includes(0n);
    const form = described(type, shape.map(Number), isChunked ? growing : {});
    withBytes(hdf5, new Uint8Array(8), (address) => hdf5.create_dataset(file, name, address, form));
    if (isChunked) hdf5.resize_dataset(file, name, shape);
    for (const [index, axis] of axes.entries()) hdf5.attach_scale(file, name, axis.name, index);
    const fill = marker === null ? [] : [['_FillValue', { type, values: [marker] }] as const];
    writeProperties(hdf5, file, name, new Map([...fill, ...own]));
  }
  if (mapping) {
    withBytes(hdf5, new Uint8Array(4), (address) =>
      hdf5.create_dataset(file, mapping.name, address, described('int32', [])),
    );
    writeProperties(hdf5, file, mapping.name, mapping.properties);
  }
  return file;
}

export function writeBox(hdf5: Hdf5, file: bigint, name: string, { start, size }: Box, bytes: Uint8Array): void {
  const [count, offset, steps] = [size, start, size.map(() => 1)].map((list) =>
    size.length ? list.map(BigInt) : null,
  );
  withBytes(hdf5, bytes, (address) => hdf5.set_dataset_data(file, name, count, offset, steps, address));
}
