import { DatabaseError } from '../../codecs/database-error.ts';
import { HEADER_BYTES } from './frame-reader.ts';

/** Reads a frame's fields in order, and refuses one that is too short or too long. */
export class BodyReader {
  constructor(
    private readonly frame: Buffer,
    private at = HEADER_BYTES,
  ) {}

  get done(): boolean {
    return this.at === this.frame.length;
  }

  byte(): string {
    return String.fromCharCode(this.frame[this.skip(1)]);
  }

  int16(): number {
    return this.frame.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.frame.readInt32BE(this.skip(4));
  }

  oid(): number {
    return this.frame.readUInt32BE(this.skip(4));
  }

  /** The bytes up to a zero. */
  string(): Buffer {
    const end = this.frame.indexOf(0, this.at);
    if (end < 0) throw new DatabaseError('08P01', 'invalid string in message');
    return this.frame.subarray(this.skip(end + 1 - this.at), end);
  }

  /** A name that is only compared and sent on: one character for each byte, whatever the encoding. */
  name(): string {
    return this.string().toString('latin1');
  }

  /** Bytes with their length in front, which is -1 for null. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.frame.subarray(this.skip(length), this.at);
  }

  /** Items with their count in front. */
  list<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.frame.readUInt16BE(this.skip(2)); left > 0; left--) items.push(item());
    return items;
  }

  rest(): Buffer {
    return this.frame.subarray(this.skip(this.frame.length - this.at));
  }

  /** Gives back `fields` once the frame is known to hold no more. */
  end<Fields>(fields: Fields): Fields {
    if (!this.done) throw new DatabaseError('08P01', 'invalid message format');
    return fields;
  }

  private skip(count: number): number {
    if (count < 0 || this.at + count > this.frame.length) {
      throw new DatabaseError('08P01', 'insufficient data left in message');
    }
    this.at += count;
    return this.at - count;
  }
}
