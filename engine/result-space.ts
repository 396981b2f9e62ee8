/**
 * Memory that all threads can read, for the aggregates that statements hold. It is handed out and taken back by hand,
 * because a shared buffer is freed only once every thread has collected its garbage. Only the main thread writes to it.
 */
export class ResultSpace {
  private buffer: SharedArrayBuffer | undefined;
  /** In the order of their offsets. */
  private readonly taken: Uint8Array[] = [];

  constructor(private readonly bytes: number) {}

  /** Null if there is no room. */
  take(bytes: number): Uint8Array | null {
    let offset = 0;
    let index = 0;
    for (; index < this.taken.length && this.taken[index].byteOffset - offset < bytes; index++) {
      offset = this.taken[index].byteOffset + this.taken[index].length;
    }
    if (offset + bytes > this.bytes) return null;
    this.buffer ??= new SharedArrayBuffer(this.bytes);
    const space = new Uint8Array(this.buffer, offset, bytes);
    this.taken.splice(index, 0, space);
    return space;
  }

  giveBack(space: Uint8Array): void {
    const index = this.taken.indexOf(space);
    if (index >= 0) this.taken.splice(index, 1);
  }
}
