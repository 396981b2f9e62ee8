import type { FileStore } from './file-store.ts';
import type { Manifest, ManifestRef } from './manifest.ts';

/** Cached on each thread. Axes, directory pages and chunks are read when first needed. */
export declare function readManifest(store: FileStore, ref: ManifestRef): Manifest;
