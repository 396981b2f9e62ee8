import type { ValueType } from '../../codecs/cell-type.ts';
import type { Value } from '../../storage/schema.ts';
import { scalarText } from '../labels/scalar-text.ts';

/** A value for a person to read, much as PostgreSQL prints it with ISO dates in UTC. */
export function shownValue(type: ValueType, value: Value | null): string {
  if (value === null) return 'null';
  if (type === 'bool') return value ? 't' : 'f';
  if (type === 'float4' && Number.isFinite(value) && value !== 0) {
    for (let digits = 1; digits <= 9; digits++) {
      const rounded = Number(Number(value).toPrecision(digits));
      if (Math.fround(rounded) === value) return String(rounded);
    }
  }
  const text = scalarText(type, value);
  return type.startsWith('timestamp') ? text.replace(/\.0{6}|(\.\d*[1-9])0*/, '$1') : text;
}
