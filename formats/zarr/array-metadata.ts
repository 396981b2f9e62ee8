import { parseNumber } from '../dataset.ts';
import { damaged, quoted, unsupported } from '../file-error.ts';
import { type Dtype, parseDtype, printDtype } from '../numpy/dtype.ts';
import {
  decodeNumbers,
  encodeNumbers,
  isFloat,
  type StoredNumber,
  type StoredType,
  storedType,
} from '../stored-type.ts';
import { type JsonObject, listOf, objectOf, sizesOf } from './json.ts';

export interface CodecSpec {
  readonly name: string;
  readonly configuration: JsonObject;
}

/** An array's metadata, with the differences between versions 2 and 3 taken out. */
export interface ArrayMetadata {
  readonly version: 2 | 3;
  readonly shape: readonly number[];
  readonly chunk: readonly number[];
  /** `strings` have a variable length. Null for a type that cannot be held. */
  readonly dtype: Dtype | 'strings' | null;
  readonly fill: unknown;
  /** In the order in which they were applied. */
  readonly codecs: readonly CodecSpec[];
  readonly dimensionNames: readonly unknown[];
  readonly attributes: JsonObject;
  key(index: readonly number[]): string;
}

export function codecSpecs(list: unknown): CodecSpec[] {
  return listOf(list).map((codec) => ({
    name: String(objectOf(codec).name ?? (typeof codec === 'string' ? codec : '')).replace(/^numcodecs\./, ''),
    configuration: objectOf(objectOf(codec).configuration),
  }));
}

function separatorOf(given: unknown, fallback: string): string {
  const separator = given ?? fallback;
  if (separator !== '.' && separator !== '/') throw damaged('its metadata has no valid separator of chunk keys');
  return separator;
}

/** `isNested` tells that the chunks lie in folders, which the metadata of older stores does not say. */
export function version2(array: JsonObject, attributes: JsonObject, isNested: () => boolean): ArrayMetadata {
  const shape = sizesOf(array.shape, 'shape');
  const dtype = parseDtype(array.dtype);
  const named = [...listOf(array.filters), ...(array.compressor ? [array.compressor] : [])].map(objectOf);
  const isStrings = named[0]?.id === 'vlen-utf8';
  const separator = separatorOf(array.dimension_separator ?? (shape.length > 1 && isNested() ? '/' : null), '.');
  const layout: CodecSpec[] = [
    ...(array.order === 'F' ? [{ name: 'transpose', configuration: { order: 'F' } }] : []),
    { name: 'bytes', configuration: { endian: dtype?.bigEndian ? 'big' : 'little' } },
  ];
  return {
    version: 2,
    shape,
    chunk: sizesOf(array.chunks, 'chunk shape'),
    dtype: isStrings ? 'strings' : dtype,
    fill: array.fill_value,
    codecs: [
      ...(isStrings ? [] : layout),
      ...named.map((configuration) => ({ name: String(configuration.id), configuration })),
    ],
    dimensionNames: listOf(attributes._ARRAY_DIMENSIONS),
    attributes,
    key: (index) => index.join(separator) || '0',
  };
}

function dtypeOf(dataType: unknown): ArrayMetadata['dtype'] {
  const [{ name, configuration }] = codecSpecs([dataType]);
  const { length_bytes: length, unit, scale_factor: scale } = configuration;
  if (name === 'string') return 'strings';
  if (name === 'fixed_length_utf32') return parseDtype(`<U${Number(length) / 4}`);
  if (name === 'null_terminated_bytes') return parseDtype(`|S${length}`);
  if (name === 'numpy.datetime64' && scale === 1) return parseDtype(`<M8[${unit}]`);
  if (name === 'numpy.timedelta64' && scale === 1) return parseDtype(`<m8[${unit}]`);
  const type = storedType(name);
  return type ? parseDtype(printDtype(type)) : null;
}

export function version3(array: JsonObject): ArrayMetadata {
  const [grid, encoding] = codecSpecs([array.chunk_grid, array.chunk_key_encoding]);
  if (grid.name !== 'regular') throw unsupported(`its chunk grid ${quoted(grid.name)} is not supported`);
  if (listOf(array.storage_transformers).length > 0) throw unsupported('its storage transformers are not supported');
  const isOld = encoding.name === 'v2';
  if (!isOld && encoding.name !== 'default')
    throw unsupported(`its key encoding ${quoted(encoding.name)} is not supported`);
  const separator = separatorOf(encoding.configuration.separator, isOld ? '.' : '/');
  const attributes = objectOf(array.attributes);
  return {
    version: 3,
    shape: sizesOf(array.shape, 'shape'),
    chunk: sizesOf(grid.configuration.chunk_shape, 'chunk shape'),
    dtype: dtypeOf(array.data_type),
    fill: array.fill_value,
    codecs: codecSpecs(array.codecs),
    dimensionNames: listOf(array.dimension_names ?? attributes._ARRAY_DIMENSIONS),
    attributes,
    key: (index) => (isOld ? index.join(separator) || '0' : ['c', ...index].join(separator)),
  };
}

/** The value of cells in chunks that were never written. */
export function fillOf(fill: unknown, type: StoredType): StoredNumber {
  if (fill === 'NaT') return -(2n ** 63n);
  if (typeof fill === 'string' && /^0x([\da-f]{2})+$/i.test(fill)) {
    return decodeNumbers(type, Buffer.from(fill.slice(2), 'hex').reverse())[0] ?? 0;
  }
  const value = typeof fill === 'string' ? parseNumber(fill) : typeof fill === 'bigint' ? fill : Number(fill ?? 0);
  if (value === undefined || !(isFloat(type) || Number.isInteger(Number(value)))) {
    throw damaged('its metadata has no valid fill value');
  }
  return decodeNumbers(type, encodeNumbers(type, [value]))[0];
}
