import { type CellType, cellTypeOf } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { GREGORIAN } from '../cf/calendar.ts';
import { shortestDecimal } from '../cf/read-axis.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import { calendarOf } from '../cf/true-label.ts';
import { type NumberProperty, type Properties, parseNumber } from '../dataset.ts';
import type { FileDimension } from '../file-array.ts';
import { sqlName } from '../sql-name.ts';
import { bytesOf, STORED, type StoredNumber, type StoredType, storedType } from '../stored-type.ts';
import { isValid } from '../validity.ts';
import { chooseStorage, type Storage } from './choose-storage.ts';
import { encodeCells } from './encode-cells.ts';
import { encodeTimeAxis, isTime, microsecondsSince, timestampOf, UNIX_EPOCH } from './encode-times.ts';
import type { ExportSource, Survey } from './export-source.ts';

/** A dimension as a coordinate variable. */
export type FileAxis = { readonly name: string; readonly length: number; readonly properties: Properties } & (
  | { readonly type: StoredType; readonly bytes: Uint8Array }
  | { readonly type: 'text'; readonly strings: readonly string[] }
);

/** An attribute as a data variable. */
export interface FileVariable extends Storage {
  readonly name: string;
  readonly properties: Properties;
  encode(column: Column): Uint8Array;
}

const NATURAL: Readonly<Record<CellType, StoredType>> = {
  bool: 'bool',
  int2: 'int16',
  int4: 'int32',
  int8: 'int64',
  float4: 'float32',
  float8: 'float64',
};

/** What NetCDF allows, and what is harmless as the name of a folder. */
export function isSafeName(name: string): boolean {
  return /^[\p{L}\p{N}][\p{L}\p{N}_.+@ -]{0,79}$/u.test(name) && !name.endsWith(' ') && name !== 'zarr.json';
}

/** The name that a column had in its file, unless it has been renamed since. `taken` holds lower-case names. */
export function fileName({ name, metadata }: Omit<ColumnSchema, 'type'>, taken: Set<string>): string {
  const original = String(metadata.source?.name ?? '');
  const candidates = sqlName(original) === name ? [original, name] : [name];
  const safe = candidates.find((candidate) => isSafeName(candidate) && !taken.has(candidate.toLowerCase()));
  taken.add(safe?.toLowerCase() ?? '');
  return safe ?? sqlName(name, taken);
}

function propertiesOf({ metadata }: ColumnSchema): Map<string, string | NumberProperty> {
  const properties = new Map(propertiesFromJson(metadata.source?.properties));
  if (metadata.units) properties.set('units', metadata.units);
  const impliedName = properties.get('long_name') ?? properties.get('standard_name');
  if (metadata.longName && metadata.longName !== impliedName) properties.set('long_name', metadata.longName);
  return properties;
}

/** The type in which the cells were imported, if they still have the type that it gave them. */
export function preferredType({ type, metadata }: ColumnSchema): StoredType {
  const stored = storedType(String(metadata.source?.stored));
  if (isTime(type)) return 'int64';
  return stored && stored !== 'float16' && STORED[stored].cell === type ? stored : NATURAL[cellTypeOf(type)];
}

export function importedMarker({ metadata }: ColumnSchema): StoredNumber | undefined {
  return parseNumber(String(metadata.source?.fill));
}

export function fileAxis(dimension: FileDimension, taken: Set<string>, source: ExportSource): FileAxis {
  const { labels, metadata } = dimension;
  const properties = propertiesOf(dimension);
  const described = { name: fileName(dimension, taken), length: labels.values.length, properties };
  if (labels.type === 'text') return { ...described, type: 'text', strings: labels.values };
  const values = Array.from<StoredNumber>(labels.values);
  if (isTime(labels.type)) {
    const { units, calendar, counts } = encodeTimeAxis(dimension, values.map(timestampOf), source.notice);
    const type = typeof counts[0] === 'bigint' ? 'int64' : 'float64';
    properties.set('units', units).set('calendar', calendar);
    return { ...described, type, bytes: bytesOf(type, counts) };
  }
  const wasReal = (value: StoredNumber): boolean => shortestDecimal(Math.fround(Number(value))) === value;
  const type =
    metadata.source?.stored === 'float32' && values.every(wasReal) ? 'float32' : NATURAL[cellTypeOf(labels.type)];
  return { ...described, type, bytes: bytesOf(type, values) };
}

/** An attribute as plain numbers, with the properties that say what they mean. */
export function numericForm(
  attribute: ExportSource['attributes'][number],
  survey: Survey,
  calendar = calendarOf(attribute.metadata) ?? GREGORIAN,
): { properties: Properties; survey: Survey; convert: (column: Column) => Column } {
  const properties = propertiesOf(attribute);
  const { type, dictionary } = attribute;
  if (type === 'bool') properties.set('dtype', 'bool');
  if (dictionary) {
    properties.set('flag_values', { type: 'int32', values: [...dictionary.keys()] });
    properties.set('flag_meanings', dictionary.map((text) => text.replace(/\s/g, '_') || '_').join(' '));
  }
  if (!isTime(type)) return { properties, survey, convert: (column) => column };
  properties.set('units', 'microseconds since 1970-01-01').set('calendar', calendar.name);
  const count = (cell: StoredNumber): bigint => microsecondsSince(UNIX_EPOCH, timestampOf(cell), calendar);
  return {
    properties,
    survey: { ...survey, range: survey.range && [count(survey.range[0]), count(survey.range[1])] },
    convert: ({ values, valid }) => ({
      type: 'int8',
      values: BigInt64Array.from({ length: values.length }, (_, at) => (isValid(valid, at) ? count(values[at]) : 0n)),
      valid,
    }),
  };
}

export async function fileVariables(
  source: ExportSource,
  taken: Set<string>,
  isNetcdf: boolean,
): Promise<FileVariable[]> {
  const surveys = await source.survey();
  return source.attributes.map((attribute, index) => {
    if (attribute.dictionary)
      source.notice(`text column ${attribute.name} is written as codes, listed in flag_meanings`);
    const { properties, survey, convert } = numericForm(attribute, surveys[index]);
    const storage = chooseStorage(preferredType(attribute), survey, importedMarker(attribute), isNetcdf);
    const encode = (column: Column): Uint8Array => encodeCells(attribute.name, convert(column), storage);
    return { name: fileName(attribute, taken), properties, ...storage, encode };
  });
}
