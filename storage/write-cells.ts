import type { Manifest, ManifestRef } from './manifest.ts';
import type { Value } from './schema.ts';

export interface CellChange {
  readonly labels: readonly Value[];
  /** One an attribute, or null to remove the cell. */
  readonly values: readonly (Value | null)[] | null;
}

/** A cell's attributes, or null where it does not exist. */
export declare function readCell(manifest: Manifest, labels: readonly Value[]): (Value | null)[] | null;

/**
 * Puts and removes a few cells, on the calling thread. Mostly this touches no file: the new ref is then the old one
 * with a short suffix. When the suffixes grow long they are folded into a new segment.
 */
export declare function writeCells(manifest: Manifest, changes: readonly CellChange[]): Promise<ManifestRef>;
