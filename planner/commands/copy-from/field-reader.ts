import type { ValueType } from '../../../codecs/cell-type.ts';
import { newValues, type Values } from '../../../engine/write/rows.ts';
import type { Backend } from '../../../sql/backend.ts';
import { arrayText } from '../../labels/scalar-text.ts';
import { allHostRows, fetchedSql } from '../rows/host-rows.ts';
import { utf8Text } from '../rows/tuple-reader.ts';
import { readDouble, readFloat, readInteger } from './read-number.ts';

const INTEGER_LIMITS: Partial<Record<ValueType, number>> = { int2: 2 ** 15, int4: 2 ** 31, int8: 2 ** 53 };

/** Reads one column of a batch of lines. Plain numbers are read here; each other distinct text goes to the host once. */
export class FieldReader {
  private readonly values: ReturnType<typeof newValues>;
  private readonly limit: number;
  /** For each row, 1 more than its text's place in `texts`, or 0. */
  private readonly places: Int32Array;
  private readonly texts = new Map<string, number>();
  /** The last text, which in a dimension's column is usually the next one too. */
  private lastBytes: Buffer | null = null;
  private lastStart = 0;
  private lastEnd = 0;
  private lastPlace = 0;

  constructor(
    private readonly type: ValueType,
    capacity: number,
  ) {
    this.values = newValues(type, capacity);
    this.places = new Int32Array(capacity);
    this.limit = INTEGER_LIMITS[type] ?? 0;
  }

  readNull(row: number): void {
    this.values.nulls[row] = 1;
  }

  read(row: number, bytes: Buffer, start: number, end: number): void {
    const { type } = this;
    let number = NaN;
    if (this.limit > 0) number = readInteger(bytes, start, end, this.limit);
    else if (type === 'float8') number = readDouble(bytes, start, end);
    else if (type === 'float4') number = readFloat(bytes, start, end);
    if (Number.isNaN(number)) this.places[row] = this.placeOf(bytes, start, end);
    else this.values.cells[row] = type === 'int8' ? BigInt(number) : number;
  }

  async finish(backend: Backend, count: number): Promise<Values> {
    const { type, places } = this;
    const { cells, nulls } = this.values;
    const values = {
      type,
      cells: count === cells.length ? cells : cells.slice(0, count),
      nulls: nulls.includes(1) ? nulls.subarray(0, count) : null,
    };
    if (this.texts.size === 0) return values;
    let read: Values['cells'] = [...this.texts.keys()];
    if (type !== 'text') {
      const sql = `SELECT ${fetchedSql('pg_catalog.unnest($1::pg_catalog.text[])', type)}`;
      read = (await allHostRows(backend, sql, [type], { parameters: [arrayText('text', read)] })).columns[0].cells;
    }
    for (let row = 0; row < count; row++) if (places[row] > 0) values.cells[row] = read[places[row] - 1];
    return values;
  }

  /** The first row whose text an error of the host quotes. */
  blamedBy(message: string): [row: number, text: string] | null {
    const found = [...this.texts].find(([text]) => message.includes(`"${text}"`));
    return found ? [this.places.indexOf(found[1]), found[0]] : null;
  }

  private placeOf(bytes: Buffer, start: number, end: number): number {
    let same = bytes === this.lastBytes && end - start === this.lastEnd - this.lastStart;
    for (let at = start, other = this.lastStart; same && at < end; ) same = bytes[at++] === bytes[other++];
    if (same) return this.lastPlace;
    let ascii = true;
    for (let at = start; ascii && at < end; at++) ascii = bytes[at] > 0 && bytes[at] < 128;
    const text = ascii ? bytes.toString('latin1', start, end) : utf8Text(bytes.subarray(start, end));
    const place = this.texts.get(text) ?? this.texts.size + 1;
    if (place > this.texts.size) this.texts.set(text, place);
    this.lastBytes = bytes;
    this.lastStart = start;
    this.lastEnd = end;
    this.lastPlace = place;
    return place;
  }
}
