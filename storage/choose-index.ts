import type { Manifest } from './manifest.ts';
import type { Binning, ValueIndex } from './schema.ts';

/** Chooses the bins' edges from a sample, and their number too where `bins` is null. */
export declare function chooseIndex(
  manifest: Manifest,
  attribute: number,
  binning: Binning,
  bins: number | null,
): ValueIndex;
