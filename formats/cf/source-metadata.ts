import type { Json, Metadata } from '../../storage/schema.ts';
import { type Properties, parseNumber, textProperty } from '../dataset.ts';
import { storedType } from '../stored-type.ts';

/** These describe the stored numbers or name other variables, and would be false of the decoded column. */
const SPENT = new Set([
  ...['scale_factor', 'add_offset', 'missing_value', 'valid_range', 'valid_min', 'valid_max', 'actual_range', 'dtype'],
  ...['coordinates', 'bounds', 'climatology', 'grid_mapping', 'ancillary_variables', 'cell_measures', 'formula_terms'],
]);
const MOST_CHARACTERS = 16_384;
const MOST_NUMBERS = 1024;

/** PostgreSQL's text holds neither a zero character nor half of a surrogate pair. */
export function storableText(text: string): string {
  return text
    .slice(0, MOST_CHARACTERS)
    .replaceAll('\0', '')
    .replace(/\p{Cs}/gu, '\ufffd');
}

/** As a list of pairs, which keeps their order. Numbers are text, since JSON has neither NaN nor 64 bits. */
export function propertiesToJson(properties: Properties): Json {
  return [...properties].flatMap(([name, value]): Json[] => {
    if (name.startsWith('_') || SPENT.has(name)) return [];
    if (typeof value === 'string') return [[storableText(name), storableText(value)]];
    return value.values.length > MOST_NUMBERS
      ? []
      : [[storableText(name), value.values.map(String), value.type ?? null]];
  });
}

export function propertiesFromJson(json: Json | undefined): Properties {
  const entries = (Array.isArray(json) ? json : []) as [string, string | string[], string | null][];
  return new Map(
    entries.map(([name, value, type]) => [
      name,
      typeof value === 'string'
        ? value
        : { type: storedType(type ?? ''), values: value.map((text) => parseNumber(text) ?? Number.NaN) },
    ]),
  );
}

export function describeColumn(name: string, properties: Properties, more: Metadata['source'] = {}): Metadata {
  const first = (...names: string[]): string | undefined =>
    names.map((candidate) => storableText(textProperty(properties, candidate) ?? '').trim()).find(Boolean);
  const units = more.calendar === undefined ? first('units', 'Units', 'unit') : undefined;
  const longName = first('long_name', 'standard_name');
  return {
    ...(units && { units }),
    ...(longName && { longName }),
    source: { name: storableText(name), properties: propertiesToJson(properties), ...more },
  };
}
