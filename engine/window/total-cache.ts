import { heapBytes } from '../../codecs/kernel-memory.ts';

/** Keeps the states that were used last on the JavaScript heap, where they outlive a task. */
export class TotalCache {
  private readonly entries = new Map<string, readonly Uint8Array[]>();
  private bytes = 0;

  constructor(private readonly capacity: number) {}

  /** Copies an entry to `addresses`, if it is there. */
  restore(key: string, addresses: readonly number[]): boolean {
    const entry = this.entries.get(key);
    if (entry === undefined) return false;
    this.entries.delete(key);
    this.entries.set(key, entry);
    for (const [i, states] of entry.entries()) heapBytes.set(states, addresses[i]);
    return true;
  }

  keep(key: string, addresses: readonly number[], sizes: readonly number[]): void {
    const entry = addresses.map((address, i) => heapBytes.slice(address, address + sizes[i]));
    this.entries.set(key, entry);
    this.bytes += weightOf(entry);
    for (const [oldKey, old] of this.entries) {
      if (this.bytes <= this.capacity) break;
      this.entries.delete(oldKey);
      this.bytes -= weightOf(old);
    }
  }
}

function weightOf(entry: readonly Uint8Array[]): number {
  return entry.reduce((sum, states) => sum + states.length + 256, 0);
}
