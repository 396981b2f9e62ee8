import { bytesOf } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { StoredNumber, StoredType } from '../stored-type.ts';
import { isValid } from '../validity.ts';
import type { Storage } from './choose-storage.ts';

type Numbers = { [index: number]: StoredNumber } & ArrayBufferView & { set(values: never): void };

const ARRAYS: Readonly<Record<StoredType, new (length: number) => Numbers>> = {
  bool: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float16: Float32Array,
  float32: Float32Array,
  float64: Float64Array,
};

function markerClash(name: string, marker: StoredNumber): DatabaseError {
  return new DatabaseError('22003', `${name} holds ${marker}, the only value that was left to stand for NULL`, {
    hint: 'Export as CSV, or replace that value.',
  });
}

/** A column's cells in a file's type, little-endian, with the marker for each null. */
export function encodeCells(name: string, { type, values, valid }: Column, storage: Storage): Uint8Array {
  const isBig = storage.type.endsWith('int64');
  const cast = isBig ? BigInt : Number;
  const cells = new ARRAYS[storage.type](values.length);
  if (isBig === (type === 'int8')) cells.set(values as never);
  else
    for (let index = 0; index < values.length; index++)
      cells[index] = isValid(valid, index) ? cast(values[index]) : cast(0);
  if (storage.marker === null) return bytesOf(cells);
  const marker = cast(storage.marker);
  const mayClash = storage.isChecked === true;
  for (let index = 0; (valid !== null || mayClash) && index < values.length; index++) {
    if (!isValid(valid, index)) cells[index] = marker;
    else if (mayClash && cells[index] === marker) throw markerClash(name, marker);
  }
  return bytesOf(cells);
}
