const BUDGET_BYTES = 128 << 20;
/** What an entry costs beside its bytes, so that tiny chunks cannot pile up without bound. */
const ENTRY_BYTES = 512;

// One budget for all the files of a thread. The map's order is that of last use.
const entries = new Map<string, Uint8Array>();
let held = 0;
let caches = 0;

function drop(key: string, bytes: Uint8Array): void {
  entries.delete(key);
  held -= bytes.length + ENTRY_BYTES;
}

/** One file's decompressed chunks, kept so that neighbouring boxes decompress each of them once. */
export class ChunkCache {
  readonly #prefix = `${caches++}:`;

  async get(name: string, load: () => Uint8Array | Promise<Uint8Array>): Promise<Uint8Array> {
    const key = this.#prefix + name;
    const bytes = entries.get(key) ?? (await load());
    const previous = entries.get(key);
    if (previous) drop(key, previous);
    held += bytes.length + ENTRY_BYTES;
    if (held > BUDGET_BYTES) {
      for (const [oldest, value] of entries) {
        drop(oldest, value);
        if (held <= BUDGET_BYTES) break;
      }
    }
    entries.set(key, bytes);
    return bytes;
  }

  clear(): void {
    for (const [key, bytes] of entries) if (key.startsWith(this.#prefix)) drop(key, bytes);
  }
}
