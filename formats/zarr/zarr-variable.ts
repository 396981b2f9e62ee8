import { wholeBox } from '../../codecs/column.ts';
import { DEFAULT_FLOAT_FILL } from '../cf/missing-values.ts';
import { isCoordinate, type NumberVariable, numberProperty, type Properties, type Variable } from '../dataset.ts';
import { damaged, quoted } from '../file-error.ts';
import type { ReadOptions } from '../read-options.ts';
import { encodeNumbers, isFloat, type StoredNumber, type StoredType } from '../stored-type.ts';
import { type ArrayMetadata, fillOf } from './array-metadata.ts';
import { arrayReader, readStrings, type ZarrArray } from './array-reader.ts';
import { propertiesOf } from './json.ts';

/** In version 3, xarray writes a float's `_FillValue` as its bytes in base64. */
function withPlainFill(properties: Properties, type: StoredType): Properties {
  const text = properties.get('_FillValue');
  if (typeof text !== 'string' || !isFloat(type) || !/^([\w+/]{11}=|[\w+/]{6}==)$/.test(text)) return properties;
  const bytes = Buffer.from(text, 'base64');
  return new Map(properties).set('_FillValue', {
    values: [bytes.length === 8 ? bytes.readDoubleLE() : bytes.readFloatLE()],
  });
}

/** `fill_value` is only what unwritten chunks hold, except that xarray keeps `_FillValue` there in version 2. */
function markersOf(
  { version, fill: given, attributes }: ArrayMetadata,
  { path, dimensions, type, properties }: Pick<NumberVariable, 'path' | 'dimensions' | 'type' | 'properties'>,
  fill: StoredNumber,
  options: ReadOptions,
): Pick<NumberVariable, 'markers' | 'notice'> {
  // 0 is Zarr's own default, and in a coordinate it is a label.
  const isLabel = Number(fill) === 0 && isCoordinate({ path, dimensions });
  const isXarrays = version === 2 && '_ARRAY_DIMENSIONS' in attributes && !isLabel;
  const isMarker = (options.fill_is_null ?? isXarrays) && given != null && !Number.isNaN(fill) && type !== 'bool';
  if (isMarker) {
    const notice = `the fill_value of ${quoted(path)} is read as NULL, as xarray means it; fill_is_null => false keeps it`;
    return { markers: [fill], ...(options.fill_is_null === undefined && { notice }) };
  }
  const named = numberProperty(properties, '_FillValue')?.values[0] ?? Number.NaN;
  // Converters carry NetCDF's default fill over without naming it.
  return { markers: isFloat(type) && Number.isNaN(named) ? [DEFAULT_FLOAT_FILL] : [] };
}

export function zarrVariable(
  array: ZarrArray,
  place: Pick<Variable, 'path' | 'dimensions'>,
  options: ReadOptions,
): Variable {
  const { metadata } = array;
  const { shape, dtype } = metadata;
  if (metadata.chunk.length !== shape.length)
    throw damaged(`the chunks of ${quoted(place.path)} do not match its shape`);
  const described = { ...place, shape, properties: propertiesOf(metadata.attributes) };
  if (dtype === null) return { ...described, kind: 'unreadable', reason: 'its type is not a plain number' };
  if (dtype === 'strings') return { ...described, kind: 'text', read: () => readStrings(array) };
  if (dtype.kind === 'text') {
    const { read } = arrayReader(array, new Uint8Array(dtype.itemBytes));
    return { ...described, kind: 'text', read: async () => dtype.decode(await read(wholeBox(shape))) };
  }
  const { type } = dtype;
  const properties = withPlainFill(new Map([...described.properties, ...dtype.properties]), type);
  const fill = fillOf(metadata.fill, type);
  return {
    ...described,
    kind: 'number',
    type,
    properties,
    ...markersOf(metadata, { ...place, type, properties }, fill, options),
    ...arrayReader(array, encodeNumbers(type, [fill])),
  };
}
