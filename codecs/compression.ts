export const COMPRESSIONS = ['auto', 'smallest', 'packed', 'wavelet', 'wavelet_huffman', 'plain'] as const;

/** What a user may ask for. `auto` and `smallest` choose a codec for each chunk. */
export type Compression = (typeof COMPRESSIONS)[number];

/** A file's own packing: each value is an integer times `scale`, plus `offset`. Only a hint; codecs check it. */
export interface Packing {
  readonly scale: number;
  readonly offset: number;
}

export type Binning = 'equi_depth' | 'equi_width';

export interface ValueIndex {
  readonly binning: Binning;
  /** How many bins were asked for, or chosen. Repeated values can leave fewer. */
  readonly bins: number;
  /**
   * Bin i holds the values from `edges[i - 1]` up to, and without, `edges[i]`. NaN has a bin of its own after them.
   * Null for an index that was made before there were values to go by: each chunk then has its own edges.
   */
  readonly edges: readonly number[] | null;
}
