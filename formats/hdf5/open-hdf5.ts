import { cellsOf } from '../../codecs/column.ts';
import type { BinaryFile } from '../bytes/binary-file.ts';
import { ChunkCache } from '../bytes/chunk-cache.ts';
import { filledChunk } from '../bytes/chunked-reader.ts';
import { contiguousGrain } from '../bytes/contiguous-reader.ts';
import { copyCells } from '../bytes/copy-cells.ts';
import { stridesOf } from '../bytes/layout.ts';
import { DEFAULT_FILLS, defaultFill } from '../cf/missing-values.ts';
import { type BoxReader, type Dataset, groupOf, numberProperty, textProperty, type Variable } from '../dataset.ts';
import { encodeNumbers, isFloat } from '../stored-type.ts';
import { conversionOf } from './conversion.ts';
import { readHdf5 } from './library.ts';
import { type Hdf5Object, listObjects } from './list-objects.ts';
import { objectHeader } from './object-header.ts';
import { type Hdf5File, objectReader } from './object-reader.ts';
import { AddressSpace } from './superblock.ts';
import { CLASSES, readStrings, storedTypeOf } from './values.ts';

/** NetCDF-4 writes a dataset for every dimension, and names it so where no variable stands behind it. */
const BARE_DIMENSION = 'This is a netCDF dimension but not a netCDF variable';
const NAMESAKE_PREFIX = '_nc4_non_coord_';
const SCALE_PROPERTIES = new Set(['CLASS', 'NAME', 'DIMENSION_LABELS']);

function isScale({ properties }: Hdf5Object): boolean {
  return properties.get('CLASS') === 'DIMENSION_SCALE';
}

function dimensionsOf(object: Hdf5Object, all: readonly Hdf5Object[]): readonly (string | null)[] {
  // A scale can have no scales of its own, and attaching them is optional, so NetCDF-4 also lists dimensions by number.
  const ids = numberProperty(object.properties, '_Netcdf4Coordinates')?.values ?? [];
  const scaleWithId = (id: number | bigint): Hdf5Object | undefined =>
    all.find(
      (other) =>
        isScale(other) &&
        object.path.startsWith(groupOf(other.path)) &&
        numberProperty(other.properties, '_Netcdf4Dimid')?.values[0] === id,
    );
  return object.scales.map((scale, axis) => {
    if (!isScale(object) && scale !== null) return scale;
    if (isScale(object) && axis === 0) return object.path;
    return axis < ids.length ? (scaleWithId(ids[axis])?.path ?? null) : null;
  });
}

/** A NetCDF variable may stop short of the end of an unlimited dimension. The rest of it is fill. */
function extended(read: BoxReader, written: readonly number[], fill: Uint8Array): BoxReader {
  return async ({ start, size }) => {
    const bytes = new Uint8Array(cellsOf(size) * fill.length);
    const target = { bytes, offset: 0, strides: stridesOf(size, fill.length) };
    copyCells(filledChunk(fill, size.length), target, size, fill.length);
    const inside = size.map((count, axis) => Math.max(0, Math.min(count, written[axis] - start[axis])));
    if (inside.includes(0)) return bytes;
    const source = { bytes: await read({ start, size: inside }), offset: 0, strides: stridesOf(inside, fill.length) };
    copyCells(source, target, inside, fill.length);
    return bytes;
  };
}

function variableOf(
  source: Hdf5File,
  object: Hdf5Object,
  { dimensions, shape }: Pick<Variable, 'dimensions' | 'shape'>,
  isNetcdf: boolean,
): Variable {
  const { metadata } = object;
  const path = object.path.replace(NAMESAKE_PREFIX, '');
  const properties = new Map([...object.properties].filter(([name]) => !SCALE_PROPERTIES.has(name)));
  const described = { path, dimensions, shape, properties };
  if (metadata.type === CLASSES.string) {
    const isCharacters = isNetcdf && !metadata.vlen && metadata.size === 1 && shape.length > 0;
    const width = isCharacters ? (shape.at(-1) ?? 1) : metadata.size;
    const read = (): Promise<string[]> =>
      readHdf5(source.file.path, 30, (hdf5, file) => readStrings(hdf5, file, `/${object.path}`, metadata, width));
    const outer = isCharacters ? { dimensions: dimensions.slice(0, -1), shape: shape.slice(0, -1) } : {};
    return { ...described, ...outer, kind: 'text', read };
  }
  const declared = storedTypeOf(metadata);
  if (declared === undefined) {
    const reason = metadata.type === CLASSES.compound ? 'it has a compound type' : 'its type is not a plain number';
    return { ...described, kind: 'unreadable', reason };
  }
  const { layout, datatype } = objectHeader(source.space, object.address);
  const readStored = objectReader(source, object, layout);
  if (typeof readStored === 'string') return { ...described, kind: 'unreadable', reason: readStored };
  const conversion = conversionOf(datatype);
  const type = conversion?.type ?? declared;
  const read: BoxReader = conversion ? async (box) => conversion.convert(await readStored(box)) : readStored;
  const written = metadata.shape ?? [];
  const fill =
    numberProperty(properties, '_FillValue')?.values[0] ?? DEFAULT_FILLS[type] ?? (type === 'int8' ? -127 : 255);
  return {
    ...described,
    kind: 'number',
    type,
    grain: metadata.chunks ?? contiguousGrain(shape),
    markers: isNetcdf || isFloat(type) ? defaultFill({ type, properties }) : [],
    read: shape.some((size, axis) => size > written[axis])
      ? extended(read, written, encodeNumbers(type, [fill]))
      : read,
  };
}

/** Plain HDF5, and NetCDF-4, which is HDF5 with a dimension scale on every axis. */
export async function openHdf5(file: BinaryFile): Promise<Dataset> {
  const source: Hdf5File = { file, space: AddressSpace.of(file), cache: new ChunkCache() };
  const listing = await listObjects(file.path);
  const objects = listing.objects.filter(({ metadata }) => metadata.shape !== null);
  const isBare = ({ properties }: Hdf5Object): boolean =>
    textProperty(properties, 'NAME')?.startsWith(BARE_DIMENSION) ?? false;
  const isNetcdf =
    listing.properties.has('_NCProperties') ||
    listing.properties.has('_nc3_strict') ||
    objects.some((object) => isBare(object) || object.properties.has('_Netcdf4Dimid'));
  const real = objects.filter((object) => !isBare(object));
  const dimensions = real.map((object) => dimensionsOf(object, objects));
  const lengths = new Map<string | null, number>();
  for (const [index, { metadata }] of real.entries()) {
    for (const [axis, name] of dimensions[index].entries()) {
      if (isNetcdf && name !== null) lengths.set(name, Math.max(lengths.get(name) ?? 0, metadata.shape?.[axis] ?? 0));
    }
  }
  const variables = real.map((object, index) => {
    const shape = (object.metadata.shape ?? []).map((size, axis) => lengths.get(dimensions[index][axis]) ?? size);
    return variableOf(source, object, { dimensions: dimensions[index], shape }, isNetcdf);
  });
  return {
    variables,
    properties: listing.properties,
    notices: listing.notices,
    close() {
      source.cache.clear();
      file.close();
    },
  };
}
