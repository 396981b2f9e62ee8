/** Reads what `ByteWriter` wrote. The bytes have passed their checksum. */
export class ByteReader {
  private readonly buffer: Buffer;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  count(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.buffer[this.take(1)];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  counts(): number[] {
    return this.list(() => this.count());
  }

  /** A count, then that many items. */
  list<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.count(); left > 0; left--) items.push(item());
    return items;
  }

  bigCount(): bigint {
    let value = 0n;
    for (let shift = 0n; ; shift += 7n) {
      const byte = this.buffer[this.take(1)];
      value |= BigInt(byte & 127) << shift;
      if (byte < 128) return value;
    }
  }

  number(): number {
    const tag = this.count();
    if (tag === 0) return this.buffer.readFloatLE(this.take(4));
    if (tag === 1) return this.buffer.readDoubleLE(this.take(8));
    return tag % 2 === 0 ? (tag - 2) / 2 : (1 - tag) / 2;
  }

  word(): number {
    return this.buffer.readUInt32LE(this.take(4));
  }

  raw(length: number): Uint8Array {
    return new Uint8Array(this.buffer.buffer, this.buffer.byteOffset + this.take(length), length);
  }

  bytes(): Uint8Array {
    return this.raw(this.count());
  }

  text(): string {
    const length = this.count();
    return this.buffer.toString('utf8', this.take(length), this.offset);
  }

  rest(): Uint8Array {
    return this.raw(this.buffer.length - this.offset);
  }

  private take(bytes: number): number {
    if (this.offset + bytes > this.buffer.length) throw new RangeError('a stored record ends early');
    this.offset += bytes;
    return this.offset - bytes;
  }
}
