import { DEFAULT_FILLS } from '../cf/missing-values.ts';
import { holds, integerBounds, isFloat, LARGEST_REAL, type StoredNumber, type StoredType } from '../stored-type.ts';
import type { Survey } from './export-source.ts';

/** How an attribute is written. `marker` stands for null. */
export interface Storage {
  readonly type: StoredType;
  readonly marker: StoredNumber | null;
  /** The marker lies within the cells' range, so each cell must be checked against it. */
  readonly isChecked?: boolean;
}

const WIDER: Readonly<Partial<Record<StoredType, StoredType>>> = {
  bool: 'int8',
  int8: 'int16',
  uint8: 'int16',
  int16: 'int32',
  uint16: 'int32',
  int32: 'int64',
  uint32: 'int64',
  uint64: 'int64',
};

/**
 * Picks a marker that no cell can be mistaken for, widening the type if it has no value to spare. `hadMarker` is the
 * one that the cells were imported with. NetCDF's readers also mask its default fill where no other is named.
 */
export function chooseStorage(
  type: StoredType,
  { hasNull, range }: Survey,
  hadMarker: StoredNumber | undefined,
  isNetcdf: boolean,
): Storage {
  const isFree = (value: StoredNumber): boolean =>
    range === null || (Number.isNaN(value) ? !Number.isNaN(range[1]) : value < range[0] || value > range[1]);
  const fallback = DEFAULT_FILLS[type];
  const fits = isFloat(type) || range === null || range.every((end) => holds(type, end));
  const isNeeded = hasNull || (isNetcdf && fallback !== undefined && !isFree(fallback));
  if (fits && type === 'bool' && !hasNull && !isNetcdf) return { type, marker: null };
  if (fits && type !== 'bool') {
    const spare = isFloat(type) ? [Number.NaN, -LARGEST_REAL] : integerBounds(type);
    const candidates = [hadMarker, ...(isNeeded ? [isNetcdf ? fallback : undefined, ...spare] : [])];
    const marker = candidates.find((value) => value !== undefined && holds(type, value) && isFree(value));
    if (marker !== undefined || !isNeeded) return { type, marker: marker ?? null };
  }
  const wider = WIDER[type];
  if (wider) return chooseStorage(wider, { hasNull, range }, hadMarker, isNetcdf);
  return { type, marker: fallback ?? null, isChecked: true };
}
