/** Builds a record, little-endian. `ByteReader` has the same methods. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafe(256);
  private length = 0;

  /** A whole number from 0 to 2^53, seven bits a byte. */
  count(value: number): this {
    const buffer = this.room(8);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) buffer[this.length++] = (rest % 128) | 128;
    buffer[this.length++] = rest;
    return this;
  }

  counts(values: readonly number[]): this {
    this.count(values.length);
    for (const value of values) this.count(value);
    return this;
  }

  bigCount(value: bigint): this {
    let rest = value;
    for (; rest >= 128n; rest >>= 7n) this.room(1)[this.length++] = Number(rest & 127n) | 128;
    return this.count(Number(rest));
  }

  /** Any double, to the bit but for a NaN's payload. Whole numbers and floats take less room. */
  number(value: number): this {
    if (Number.isInteger(value) && Math.abs(value) < 2 ** 48 && !Object.is(value, -0)) {
      return this.count(2 + (value < 0 ? -2 * value - 1 : 2 * value));
    }
    const single = Object.is(Math.fround(value), value);
    const buffer = this.count(single ? 0 : 1).room(8);
    this.length = single ? buffer.writeFloatLE(value, this.length) : buffer.writeDoubleLE(value, this.length);
    return this;
  }

  word(value: number): this {
    this.length = this.room(4).writeUInt32LE(value, this.length);
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.room(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  bytes(bytes: Uint8Array): this {
    return this.count(bytes.length).raw(bytes);
  }

  text(text: string): this {
    return this.bytes(Buffer.from(text));
  }

  /** A copy with a buffer of its own, so that sending it to another thread sends nothing else. */
  finish(): Uint8Array {
    return new Uint8Array(this.buffer.subarray(0, this.length));
  }

  private room(bytes: number): Buffer {
    if (this.length + bytes > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length + bytes, 2 * this.buffer.length));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    return this.buffer;
  }
}
