import { cellTypeOf } from '../../codecs/cell-type.ts';
import { shortestDecimal } from '../cf/read-axis.ts';
import type { Properties } from '../dataset.ts';
import type { FileDimension } from '../file-array.ts';
import { encodeNumbers, type StoredNumber, type StoredType } from '../stored-type.ts';
import { asTimestamp, encodeTimeAxis, isTime } from './encode-times.ts';
import type { ExportSource } from './export-source.ts';
import { fileName, fileProperties, NATURAL } from './file-column.ts';

/** A dimension as a coordinate variable. */
export type FileAxis = { readonly name: string; readonly length: number; readonly properties: Properties } & (
  | { readonly type: StoredType; readonly bytes: Uint8Array }
  | { readonly type: 'text'; readonly strings: readonly string[] }
);

export function fileAxis(dimension: FileDimension, taken: Set<string>, source: ExportSource): FileAxis {
  const { labels, metadata } = dimension;
  const properties = fileProperties(dimension);
  const described = { name: fileName(dimension, taken), length: labels.values.length, properties };
  if (labels.type === 'text') return { ...described, type: 'text', strings: labels.values };
  const values = Array.from<StoredNumber>(labels.values);
  if (isTime(labels.type)) {
    const { units, calendar, counts } = encodeTimeAxis(dimension, values.map(asTimestamp), source.notice);
    const type = typeof counts[0] === 'bigint' ? 'int64' : 'float64';
    properties.set('units', units).set('calendar', calendar);
    return { ...described, type, bytes: encodeNumbers(type, counts) };
  }
  const wasReal = (value: StoredNumber): boolean => shortestDecimal(Math.fround(Number(value))) === value;
  const type =
    metadata.source?.stored === 'float32' && values.every(wasReal) ? 'float32' : NATURAL[cellTypeOf(labels.type)];
  return { ...described, type, bytes: encodeNumbers(type, values) };
}
