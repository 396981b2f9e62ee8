import { isUtf8 } from 'node:buffer';
import { CELL_BYTES, type Cells, cellTypeOf, type ValueType } from '../../../codecs/cell-type.ts';
import { DatabaseError } from '../../../codecs/database-error.ts';
import type { RowBatch } from '../../../engine/row-request.ts';
import { newValues, type Rows } from '../../../engine/write/rows.ts';

/** The message's type, length and field count. */
const DATA_ROW_HEADER_BYTES = 7;

/** Fills columns from tuples in PostgreSQL's binary form, which DataRow messages and binary COPY share. */
export class TupleReader {
  private readonly columns: ReturnType<typeof newValues>[];
  private readonly widths: number[];
  /** Values are copied as bytes, in words, so that every bit of a NaN survives and no bigint is made. */
  private readonly words: Int32Array[];
  private readonly view: DataView;
  private row = 0;

  constructor(
    types: readonly ValueType[],
    private readonly count: number,
    private readonly bytes: Buffer,
  ) {
    this.columns = types.map((type) => newValues(type, count));
    this.widths = types.map((type) => (type === 'text' ? 0 : CELL_BYTES[cellTypeOf(type)]));
    this.words = this.columns.map(({ cells }, at) =>
      this.widths[at] >= 4 ? new Int32Array((cells as Cells).buffer) : new Int32Array(0),
    );
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Reads the fields that start at `offset`, after a tuple's field count, and gives the offset past them. */
  read(offset: number): number {
    const { view, columns, widths, words } = this;
    const row = this.row++;
    for (let column = 0; column < columns.length; column++) {
      const length = view.getInt32(offset);
      offset += 4;
      if (length === -1) {
        columns[column].nulls[row] = 1;
        continue;
      }
      const width = widths[column];
      if (width === 0) columns[column].cells[row] = utf8Text(this.bytes.subarray(offset, offset + length));
      else if (length !== width) throw new DatabaseError('22P03', 'incorrect binary data format');
      else if (width === 4) words[column][row] = view.getInt32(offset);
      else if (width === 8) {
        words[column][2 * row + 1] = view.getInt32(offset);
        words[column][2 * row] = view.getInt32(offset + 4);
      } else columns[column].cells[row] = width === 2 ? view.getInt16(offset) : Number(view.getUint8(offset) !== 0);
      offset += length;
    }
    return offset;
  }

  rows(): Rows {
    return { count: this.count, columns: this.columns };
  }
}

/** From whole DataRow messages with binary values. */
export function rowsOfBatch(types: readonly ValueType[], { bytes, rows }: RowBatch): Rows {
  const reader = new TupleReader(types, rows, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  for (let offset = 0; offset < bytes.length; ) offset = reader.read(offset + DATA_ROW_HEADER_BYTES);
  return reader.rows();
}

export function utf8Text(bytes: Buffer): string {
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
  throw new DatabaseError('22021', 'invalid byte sequence for encoding "UTF8"');
}
