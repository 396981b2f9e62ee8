import { heapLimit } from '../../codecs/kernel-memory.ts';
import { SpillFile } from './spill-file.ts';

const MOST_BYTES = 128 << 20;
/** What an entry costs beside its bytes, so that tiny chunks cannot pile up without bound. */
const ENTRY_BYTES = 512;
const SMALLEST_SPILLED = 1 << 18;

// One budget for all the files of a thread. The map's order is that of last use.
const entries = new Map<string, Uint8Array>();
let held = 0;
let caches = 0;

function drop(key: string, bytes: Uint8Array): void {
  entries.delete(key);
  held -= bytes.length + ENTRY_BYTES;
}

function keep(key: string, bytes: Uint8Array): void {
  const previous = entries.get(key);
  if (previous) drop(key, previous);
  held += bytes.length + ENTRY_BYTES;
  const budget = Math.min(MOST_BYTES, heapLimit() / 3);
  if (held > budget) {
    for (const [oldest, value] of entries) {
      drop(oldest, value);
      if (held <= budget) break;
    }
  }
  entries.set(key, bytes);
}

/**
 * One file's decompressed chunks, kept so that neighbouring boxes share them. Boxes that each cut through more large
 * chunks than memory holds would decompress them all again and again, so one that is needed a third time goes to disk.
 */
export class ChunkCache {
  readonly #prefix = `${caches++}:`;
  readonly #loads = new Map<string, number>();
  readonly #spilled = new SpillFile();

  async get(name: string, load: () => Uint8Array | Promise<Uint8Array>): Promise<Uint8Array> {
    const key = this.#prefix + name;
    const bytes = entries.get(key) ?? this.#spilled.get(name) ?? this.#count(name, await load());
    keep(key, bytes);
    return bytes;
  }

  #count(name: string, bytes: Uint8Array): Uint8Array {
    if (bytes.length < SMALLEST_SPILLED) return bytes;
    const loads = (this.#loads.get(name) ?? 0) + 1;
    this.#loads.set(name, loads);
    if (loads >= 3) this.#spilled.put(name, bytes);
    return bytes;
  }

  clear(): void {
    this.#spilled.close();
    for (const [key, bytes] of entries) if (key.startsWith(this.#prefix)) drop(key, bytes);
  }
}
