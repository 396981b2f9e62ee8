import type { ValueType } from '../../../codecs/cell-type.ts';
import { DatabaseError } from '../../../codecs/database-error.ts';
import type { Rows, Values } from '../../../engine/write/rows.ts';
import { TupleReader } from '../rows/tuple-reader.ts';
import { Blocks } from './blocks.ts';

const SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1');
const HEADER_BYTES = SIGNATURE.length + 8;
/** PostgreSQL's first day, and the first that is too late. The least and the greatest integer are the infinities. */
const DATES = { first: -2_451_545, end: 2_145_031_949, infinities: [-(2 ** 31), 2 ** 31 - 1] };
const TIMESTAMPS = {
  first: -211_813_488_000_000_000n,
  end: 9_223_371_331_200_000_000n,
  infinities: [-(2n ** 63n), 2n ** 63n - 1n],
};

function badFormat(message: string): DatabaseError {
  return new DatabaseError('22P04', message);
}

/** Reads COPY's binary format. */
export async function* binaryRows(data: AsyncIterable<Uint8Array>, types: readonly ValueType[]): AsyncGenerator<Rows> {
  const blocks = new Blocks(data);
  let [begun, ended] = [false, false];
  for await (const [bytes, last] of blocks) {
    const start = begun ? 0 : pastHeader(bytes);
    begun = true;
    const [count, end] = ended ? [0, 0] : wholeTuples(bytes, start, types.length);
    const reader = new TupleReader(types, count, bytes);
    for (let offset = start; offset < end; ) offset = reader.read(offset + 2);
    const trailer: boolean = !ended && bytes.length >= end + 2 && bytes.readInt16BE(end) === -1;
    const rest = bytes.subarray(trailer ? end + 2 : end);
    ended ||= trailer;
    if (ended && rest.length > 0) throw badFormat('received copy data after EOF marker');
    if (last && rest.length > 0) throw badFormat('unexpected EOF in COPY data');
    blocks.keep(rest);
    const rows = reader.rows();
    rows.columns.forEach(checkRange);
    yield rows;
  }
}

function pastHeader(bytes: Buffer): number {
  if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) throw badFormat('COPY file signature not recognized');
  if (bytes.length < HEADER_BYTES) throw badFormat('invalid COPY file header (missing length)');
  if (bytes.readUInt16BE(SIGNATURE.length) !== 0) throw badFormat('unrecognized critical flags in COPY file header');
  const end = HEADER_BYTES + bytes.readUInt32BE(HEADER_BYTES - 4);
  if (end > bytes.length) throw badFormat('invalid COPY file header (wrong length)');
  return end;
}

/** How many tuples lie whole in the bytes, and where they end. */
function wholeTuples(bytes: Buffer, start: number, fields: number): [count: number, end: number] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let count = 0, end = start; ; count++) {
    const found = end + 2 <= bytes.length ? view.getInt16(end) : -1;
    if (found === -1) return [count, end];
    if (found !== fields) throw badFormat(`row field count is ${found}, expected ${fields}`);
    let offset = end + 2;
    for (let field = 0; field < fields; field++) {
      if (offset + 4 > bytes.length) return [count, end];
      const length = view.getInt32(offset);
      if (length < -1) throw badFormat('invalid field size');
      offset += 4 + Math.max(0, length);
    }
    if (offset > bytes.length) return [count, end];
    end = offset;
  }
}

function checkRange({ type, cells }: Values): void {
  const range = type === 'date' ? DATES : type.startsWith('timestamp') ? TIMESTAMPS : null;
  if (!range) return;
  for (let row = 0; row < cells.length; row++) {
    const value = cells[row] as number;
    if ((value < range.first || value >= range.end) && !(range.infinities as number[]).includes(value)) {
      throw new DatabaseError('22008', `${type === 'date' ? 'date' : 'timestamp'} out of range`);
    }
  }
}
