import { type CellType, cellTypeOf } from '../../codecs/cell-type.ts';
import type { ColumnSchema } from '../../storage/schema.ts';
import { propertiesFromJson } from '../cf/source-metadata.ts';
import { type NumberProperty, parseNumber } from '../dataset.ts';
import { sqlName } from '../sql-name.ts';
import { STORED, type StoredNumber, type StoredType, storedType } from '../stored-type.ts';
import { isTime } from './encode-times.ts';

// What a column takes with it into a file: its name, its properties, its type and its marker.

export const NATURAL: Readonly<Record<CellType, StoredType>> = {
  bool: 'bool',
  int2: 'int16',
  int4: 'int32',
  int8: 'int64',
  float4: 'float32',
  float8: 'float64',
};

/** What NetCDF allows, and what is harmless as the name of a folder. */
function isSafeName(name: string): boolean {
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

export function fileProperties({ metadata }: ColumnSchema): Map<string, string | NumberProperty> {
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
