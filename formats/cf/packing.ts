import { numberProperty, type Properties } from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { isFloat, STORED, type StoredType } from '../stored-type.ts';

/** A cell is the stored number times `scale`, plus `offset`, computed in `type`. */
export interface Packing {
  readonly scale: number;
  readonly offset: number;
  readonly type: 'float4' | 'float8';
}

export function packingOf(stored: StoredType, properties: Properties): Packing | null {
  const given = [numberProperty(properties, 'scale_factor'), numberProperty(properties, 'add_offset')];
  const types = given.flatMap((property) => (property ? [property.type ?? 'float64'] : []));
  const scale = Number(given[0]?.values[0] ?? 1);
  const offset = Number(given[1]?.values[0] ?? 0);
  if (types.length === 0 || stored === 'bool') return null;
  if (!Number.isFinite(scale + offset)) throw damaged(`a variable has the scale ${scale} and the offset ${offset}`);
  if (scale === 1 && offset === 0 && (isFloat(stored) || !types.some(isFloat))) return null;
  // A real has too few digits for 32-bit integers, whatever the type of their scale.
  const fitsReal = STORED[stored].bytes <= 2 || stored === 'float32';
  const single = fitsReal && types.includes('float32') && !types.includes('float64');
  return { scale, offset, type: single ? 'float4' : 'float8' };
}
