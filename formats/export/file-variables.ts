import type { Column } from '../../codecs/column.ts';
import { GREGORIAN } from '../cf/calendar.ts';
import { calendarOf } from '../cf/true-label.ts';
import type { Properties } from '../dataset.ts';
import type { StoredNumber } from '../stored-type.ts';
import { isValid } from '../validity.ts';
import { chooseStorage, type Storage } from './choose-storage.ts';
import { encodeCells } from './encode-cells.ts';
import { asTimestamp, isTime, microsecondsSince, UNIX_EPOCH } from './encode-times.ts';
import type { ExportSource, Survey } from './export-source.ts';
import { fileName, fileProperties, importedMarker, preferredType } from './file-column.ts';

/** An attribute as a data variable. */
export interface FileVariable extends Storage {
  readonly name: string;
  readonly properties: Properties;
  encode(column: Column): Uint8Array;
}

/** An attribute as plain numbers, with the properties that say what they mean. */
export function numericForm(
  attribute: ExportSource['attributes'][number],
  survey: Survey,
  calendar = calendarOf(attribute.metadata) ?? GREGORIAN,
): { properties: Properties; survey: Survey; convert: (column: Column) => Column } {
  const properties = fileProperties(attribute);
  const { type, dictionary } = attribute;
  // This has xarray cast the cells to booleans, which would make true of a missing one.
  if (type === 'bool' && !survey.hasNull) properties.set('dtype', 'bool');
  if (dictionary) {
    properties.set('flag_values', { type: 'int32', values: [...dictionary.keys()] });
    properties.set('flag_meanings', dictionary.map((text) => text.replace(/\s/g, '_') || '_').join(' '));
  }
  if (!isTime(type)) return { properties, survey, convert: (column) => column };
  properties.set('units', 'microseconds since 1970-01-01').set('calendar', calendar.name);
  const count = (cell: StoredNumber): bigint => microsecondsSince(UNIX_EPOCH, asTimestamp(cell), calendar);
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
