import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { FileStore } from './file-store.ts';
import { visitPointers } from './footprint.ts';
import type { ManifestRef } from './manifest.ts';
import { readManifest } from './read-manifest.ts';

/** Finds the files that manifests need. An array whose manifests are the same as last time is not walked again. */
export class NeededFiles {
  private known = new Map<string, ReadonlySet<string>>();

  constructor(private readonly store: FileStore) {}

  /** Takes each array's refs. Fails if one cannot be read, since what it needs is then unknown. */
  async of(arrays: readonly (readonly ManifestRef[])[]): Promise<Set<string>> {
    const known = new Map<string, ReadonlySet<string>>();
    for (const refs of arrays) {
      const key = refs.join('\n');
      known.set(key, this.known.get(key) ?? (await this.walk(refs)));
    }
    this.known = known;
    return new Set([...known.values()].flatMap((files) => [...files]));
  }

  private async walk(refs: readonly ManifestRef[]): Promise<Set<string>> {
    const files = new Set<string>();
    const seen = new Set<string>();
    for (const ref of refs) {
      visitPointers(readManifest(this.store, ref), ({ file }) => files.add(file), seen);
      await yieldToEvents();
    }
    return files;
  }
}
