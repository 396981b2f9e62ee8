export const COMPRESSIONS = ['auto', 'smallest', 'packed', 'wavelet', 'wavelet_huffman', 'plain'] as const;

/** What a user may ask for. `auto` and `smallest` choose a codec for each chunk. */
export type Compression = (typeof COMPRESSIONS)[number];

/** A file's own packing: each value is an integer times `scale`, plus `offset`. Only a hint; codecs check it. */
export interface Packing {
  readonly scale: number;
  readonly offset: number;
}
