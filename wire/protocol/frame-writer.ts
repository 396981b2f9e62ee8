/** Builds one frame. */
export class FrameWriter {
  private buffer = Buffer.allocUnsafe(64);
  private at: number;

  /** A start-up packet has the empty type. */
  constructor(private readonly type: string) {
    this.buffer[0] = type.charCodeAt(0);
    this.at = type.length + 4;
  }

  byte(character: string): this {
    const at = this.reserve(1);
    this.buffer[at] = character.charCodeAt(0);
    return this;
  }

  int16(value: number): this {
    const at = this.reserve(2);
    this.buffer.writeUInt16BE(value & 0xffff, at);
    return this;
  }

  int32(value: number): this {
    const at = this.reserve(4);
    this.buffer.writeUInt32BE(value >>> 0, at);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  string(bytes: Uint8Array): this {
    return this.bytes(bytes).byte('\0');
  }

  /** One byte for each character, then a zero. */
  name(name: string): this {
    const at = this.reserve(name.length);
    this.buffer.write(name, at, 'latin1');
    return this.byte('\0');
  }

  value(bytes: Uint8Array | null): this {
    return bytes === null ? this.int32(-1) : this.int32(bytes.length).bytes(bytes);
  }

  list<Item>(items: readonly Item[], write: (writer: this, item: Item, index: number) => unknown): this {
    this.int16(items.length);
    for (let index = 0; index < items.length; index++) write(this, items[index], index);
    return this;
  }

  end(): Buffer {
    this.buffer.writeUInt32BE(this.at - this.type.length, this.type.length);
    return this.buffer.subarray(0, this.at);
  }

  private reserve(count: number): number {
    if (this.at + count > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.at + count + 64, this.buffer.length * 2));
      this.buffer.copy(larger, 0, 0, this.at);
      this.buffer = larger;
    }
    this.at += count;
    return this.at - count;
  }
}
