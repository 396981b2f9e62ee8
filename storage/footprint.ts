import type { Pointer } from './chunk-record.ts';
import type { Manifest } from './manifest.ts';

export interface Footprint {
  /** Of this version, with all its metadata. */
  readonly storedBytes: number;
  /** One an attribute: its bytes, and the codecs of its chunks, the most used first. */
  readonly attributes: readonly { readonly storedBytes: number; readonly codecs: readonly string[] }[];
}

export declare function footprintOf(manifest: Manifest): Footprint;

/**
 * Visits every stored range that a version needs. Pass one `seen` for many versions, and the pages that they share
 * are walked once.
 */
export declare function visitPointers(manifest: Manifest, visit: (pointer: Pointer) => void, seen?: Set<string>): void;
