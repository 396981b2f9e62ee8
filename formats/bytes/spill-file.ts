import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MOST_BYTES = 2 ** 31;

/**
 * Decompressed chunks on disk, in a file without a name. When it is full it starts again. It is only a cache, so a
 * disk that is full or closed to us just switches it off.
 */
export class SpillFile {
  readonly #places = new Map<string, { readonly position: number; readonly length: number }>();
  #descriptor: number | null = null;
  #end = 0;
  #hasFailed = false;

  put(key: string, bytes: Uint8Array): void {
    if (this.#hasFailed) return;
    if (this.#end + bytes.length > MOST_BYTES) this.close();
    try {
      if (this.#descriptor === null) {
        const path = join(tmpdir(), `orthant-chunks-${randomBytes(8).toString('hex')}`);
        this.#descriptor = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
      }
      this.#hasFailed = writeSync(this.#descriptor, bytes, 0, bytes.length, this.#end) < bytes.length;
    } catch {
      this.#hasFailed = true;
    }
    this.#places.set(key, { position: this.#end, length: bytes.length });
    this.#end += bytes.length;
    if (this.#hasFailed) this.close();
  }

  get(key: string): Uint8Array | undefined {
    const place = this.#places.get(key);
    if (place === undefined || this.#descriptor === null) return undefined;
    const bytes = Buffer.allocUnsafeSlow(place.length);
    return readSync(this.#descriptor, bytes, 0, place.length, place.position) === place.length ? bytes : undefined;
  }

  close(): void {
    if (this.#descriptor !== null) closeSync(this.#descriptor);
    this.#descriptor = null;
    this.#end = 0;
    this.#places.clear();
  }
}
