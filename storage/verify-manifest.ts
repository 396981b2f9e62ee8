import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Pointer } from './chunk-record.ts';
import type { FileStore } from './file-store.ts';
import { visitPointers } from './footprint.ts';
import type { ManifestRef } from './manifest.ts';
import { pointerText, readPart } from './part.ts';
import { readManifest } from './read-manifest.ts';

const BUSY_MS = 10;

/** Reads everything that versions need from the disk, past every cache, and compares it with its checksum. */
export class ManifestVerifier {
  readonly files = new Set<string>();
  bytes = 0;
  /** What is wrong with each range that has been read, or null. */
  private readonly checked = new Map<string, string | null>();
  private yielded = performance.now();

  constructor(
    private readonly store: FileStore,
    private readonly signal?: AbortSignal,
  ) {}

  /** What is wrong with one version. Each fault names its file. */
  async faultsOf(ref: ManifestRef): Promise<string[]> {
    const faults = new Set<string>();
    const pointers: Pointer[] = [];
    try {
      visitPointers(readManifest(this.store, ref), (pointer) => pointers.push(pointer));
    } catch (error) {
      faults.add((error as Error).message);
    }
    for (const pointer of pointers) {
      const fault = this.faultOf(pointer);
      if (fault !== null) faults.add(fault);
      if (performance.now() - this.yielded < BUSY_MS) continue;
      await yieldToEvents();
      this.signal?.throwIfAborted();
      this.yielded = performance.now();
    }
    return [...faults];
  }

  private faultOf(pointer: Pointer): string | null {
    const key = pointerText(pointer);
    let fault = this.checked.get(key);
    if (fault !== undefined) return fault;
    this.files.add(pointer.file);
    this.bytes += pointer.length;
    try {
      readPart(this.store, pointer);
      fault = null;
    } catch (error) {
      fault = (error as Error).message;
    }
    this.checked.set(key, fault);
    return fault;
  }
}
