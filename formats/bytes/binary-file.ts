import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { damaged } from '../file-error.ts';

/** A file that is read by ranges. A range past its end is a fault, found before any memory is taken for it. */
export class BinaryFile {
  readonly size: number;
  #descriptor: number;

  constructor(readonly path: string) {
    this.#descriptor = openSync(path, 'r');
    this.size = fstatSync(this.#descriptor).size;
  }

  require(position: number, length: number): void {
    if (position >= 0 && length >= 0 && position + length <= this.size) return;
    throw damaged(`it is truncated: it has ${this.size} bytes, but its header calls for ${position + length}`);
  }

  read(position: number, length: number): Buffer {
    this.require(position, length);
    const bytes = Buffer.allocUnsafeSlow(length);
    this.readInto(bytes, 0, length, position);
    return bytes;
  }

  /** As much of the range as the file has. */
  peek(position: number, length: number): Buffer {
    const start = Math.min(position, this.size);
    return this.read(start, Math.min(length, this.size - start));
  }

  readInto(target: Uint8Array, offset: number, length: number, position: number): void {
    for (let done = 0; done < length; ) {
      const count = readSync(this.#descriptor, target, offset + done, length - done, position + done);
      if (count === 0) throw damaged('it was truncated while it was being read');
      done += count;
    }
  }

  close(): void {
    if (this.#descriptor >= 0) closeSync(this.#descriptor);
    this.#descriptor = -1;
  }
}
