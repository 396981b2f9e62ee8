import { DatabaseError } from '../../codecs/database-error.ts';

/** A type byte, then a length that counts itself. A *frame* is one whole message, header included. */
export const HEADER_BYTES = 5;

const EMPTY: Buffer = Buffer.alloc(0);

export function typeOf(frame: Buffer): string {
  return String.fromCharCode(frame[0]);
}

/** Cuts a stream of bytes into frames. It holds only bytes that have arrived, whatever a header claims. */
export class FrameReader {
  /** Bytes that have arrived and are not yet taken. */
  size = 0;
  private head = EMPTY;
  private offset = 0;
  private later: Buffer[] = [];

  constructor(public longest: number) {}

  push(chunk: Buffer): void {
    this.later.push(chunk);
    this.size += chunk.length;
  }

  /** The next frame's type, or null until all of that frame is here. */
  peek(): string | null {
    return this.wholeFrame(1) === 0 ? null : String.fromCharCode(this.head[this.offset]);
  }

  take(): Buffer | null {
    return this.cut(this.wholeFrame(1));
  }

  /** A start-up packet, which has no type byte. */
  takeUntyped(): Buffer | null {
    return this.cut(this.wholeFrame(0));
  }

  /** The next byte, whether or not its frame is whole. */
  peekByte(): number | null {
    return this.gather(1) ? this.head[this.offset] : null;
  }

  takeAll(): Buffer | null {
    this.gather(this.size);
    return this.cut(this.size);
  }

  /** The next frame and those of its type that follow it in memory, as one buffer. */
  takeRun(): Buffer | null {
    const first = this.wholeFrame(1);
    if (first === 0) return null;
    const { head, offset } = this;
    let end = offset + first;
    while (end + HEADER_BYTES <= head.length && head[end] === head[offset]) {
      const next = end + 1 + head.readUInt32BE(end + 1);
      if (next > head.length || next < end + HEADER_BYTES) break;
      end = next;
    }
    return this.cut(end - offset);
  }

  private wholeFrame(typeBytes: number): number {
    if (!this.gather(typeBytes + 4)) return 0;
    const length = this.head.readUInt32BE(this.offset + typeBytes);
    if (length < 4) throw new DatabaseError('08P01', 'invalid message length');
    if (length > this.longest) {
      throw new DatabaseError('54000', `a protocol message of ${length} bytes is past the limit of ${this.limit()}`);
    }
    return this.gather(typeBytes + length) ? typeBytes + length : 0;
  }

  private limit(): string {
    return this.longest % 2 ** 20 === 0 ? `${this.longest / 2 ** 20} MiB` : `${this.longest} bytes`;
  }

  /** Makes the next `count` bytes contiguous, if they are here. */
  private gather(count: number): boolean {
    if (this.head.length - this.offset >= count) return true;
    if (this.size < count) return false;
    const pieces = this.offset < this.head.length ? [this.head.subarray(this.offset), ...this.later] : this.later;
    this.head = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    this.offset = 0;
    this.later = [];
    return true;
  }

  private cut(count: number): Buffer | null {
    if (count === 0) return null;
    const bytes = this.head.subarray(this.offset, this.offset + count);
    this.offset += count;
    this.size -= count;
    if (this.offset === this.head.length) {
      this.head = EMPTY;
      this.offset = 0;
    }
    return bytes;
  }
}

/** Where the first `count` frames of a run end. */
export function endOfFrames(run: Uint8Array, count: number): number {
  const view = new DataView(run.buffer, run.byteOffset, run.byteLength);
  let end = 0;
  for (let frame = 0; frame < count; frame++) end += 1 + view.getUint32(end + 1);
  return end;
}

export function countFrames(run: Buffer): number {
  let count = 0;
  for (let at = 0; at < run.length; at += 1 + run.readUInt32BE(at + 1)) count++;
  return count;
}

/** A run of frames without their headers. */
export function bodiesOf(run: Buffer): Buffer {
  const bodies = Buffer.allocUnsafe(run.length);
  let size = 0;
  for (let at = 0, end = 0; at < run.length; at = end) {
    end = at + 1 + run.readUInt32BE(at + 1);
    size += run.copy(bodies, size, at + HEADER_BYTES, end);
  }
  return bodies.subarray(0, size);
}
