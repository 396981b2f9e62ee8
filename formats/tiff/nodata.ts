import { parseNumber } from '../dataset.ts';
import { LARGEST_REAL, type StoredNumber, type StoredType } from '../stored-type.ts';

/**
 * The markers that GDAL's nodata tag stands for, the one that it spells first. Writers print the ends of a float's
 * range with too few digits, and GDAL, which compares loosely, still finds the cells.
 */
export function nodataMarkers(text: string, type: StoredType): StoredNumber[] {
  // Windows has its own spellings, and some writers print in their user's locale.
  const plain = text
    .trim()
    .replace(/^-?1\.#(QNAN|IND).*/, 'nan')
    .replace(/1\.#INF.*/, 'inf')
    .replace(',', '.');
  const nodata = parseNumber(plain);
  if (nodata === undefined) return [];
  const [sign, size] = [Math.sign(Number(nodata)), Math.abs(Number(nodata))];
  const isNear = (end: number, slack: number): boolean => Math.abs(size / end - 1) < slack;
  if (type === 'float32' ? isNear(LARGEST_REAL, 1e-3) : isNear(LARGEST_REAL, 1e-6))
    return [nodata, sign * LARGEST_REAL];
  const overflowed = size === Infinity && /\d/.test(plain);
  return overflowed || isNear(Number.MAX_VALUE, 1e-3) ? [nodata, sign * Number.MAX_VALUE] : [nodata];
}
