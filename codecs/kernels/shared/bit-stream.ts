/** Bits in memory, lowest first. The stream counts bits from its start, and touches up to 8 bytes past its end. */
let start: usize = 0;
let position: usize = 0;

export class BitStream {
  @inline static open(address: usize): void {
    start = address;
    position = 0;
  }

  @inline static bytes(): i32 {
    return <i32>((position + 7) >>> 3);
  }

  /** At least 56 bits. */
  @inline static peek(): u64 {
    return load<u64>(start + (position >>> 3)) >>> <u64>(position & 7);
  }

  @inline static skip(bits: i32): void {
    position += bits;
  }

  @inline static read(bits: i32): u64 {
    const low = min(bits, 32);
    let value = BitStream.peek() & (((<u64>1) << low) - 1);
    position += low;
    if (bits > 32) {
      value |= (BitStream.peek() & (((<u64>1) << (bits - 32)) - 1)) << 32;
      position += bits - 32;
    }
    return value;
  }

  static write(value: u64, bits: i32): void {
    for (let done = 0; done < bits; done += 32) {
      const now = min(bits - done, 32);
      const address = start + (position >>> 3);
      const used = <u64>(position & 7);
      const kept = <u64>load<u8>(address) & (((<u64>1) << used) - 1);
      store<u64>(address, kept | (((value >>> done) & (((<u64>1) << now) - 1)) << used));
      position += now;
    }
  }
}
