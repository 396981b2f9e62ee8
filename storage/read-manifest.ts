import { ArrayState } from './array-state.ts';
import { BoundedCache } from './bounded-cache.ts';
import { readCellLine } from './cell-line.ts';
import type { FileStore } from './file-store.ts';
import type { Manifest, ManifestRef } from './manifest.ts';
import { parsePointer } from './part.ts';
import { RecentCells } from './recent-cells.ts';
import { readRoot } from './root-page.ts';
import { StoredManifest } from './stored-manifest.ts';

// A ref is the pointer to a root page, then a line for each cell written since. Weights are in labels.
const roots = new BoundedCache<string, StoredManifest>(32_000_000);
const ROOT_WEIGHT = 100_000;
/** A manifest keeps each chunk that was opened through it. */
const CHUNK_WEIGHT = 200;
/** These hold whole chunks in memory, and soon give way to their successors. */
const extended = new BoundedCache<string, StoredManifest>(16);

/** Cached on each thread. Axes, directory pages and chunks are read when first needed. */
export function readManifest(store: FileStore, ref: ManifestRef): Manifest {
  const key = store.locate('') + ref;
  const lastLine = ref.lastIndexOf('\n');
  const known = (lastLine < 0 ? roots : extended).get(key);
  if (known) return known;
  if (lastLine < 0) {
    const root = readRoot(store, parsePointer(ref));
    const lists = [...root.dimensions.map(({ labels }) => labels), ...root.attributes.map(({ strings }) => strings)];
    const chunks = root.directory?.totals.chunks ?? 0;
    const weight = lists.reduce((sum, list) => sum + list.length, ROOT_WEIGHT + CHUNK_WEIGHT * chunks);
    return roots.set(key, new StoredManifest(ref, new RecentCells(new ArrayState(store, root))), weight);
  }
  const earlier =
    extended.get(store.locate('') + ref.slice(0, lastLine)) ??
    StoredManifest.of(readManifest(store, ref.slice(0, ref.indexOf('\n'))));
  const lines = ref.slice(earlier.ref.length + 1).split('\n');
  const recent = earlier.recent.followedBy(lines.map((line) => readCellLine(line, earlier.recent.base.root)));
  return extended.set(key, new StoredManifest(ref, recent), 1);
}
