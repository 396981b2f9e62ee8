/** Sizes are in pixels, or in characters for a terminal. */
export interface PictureOptions {
  readonly width?: number;
  readonly height?: number;
  /** Without it, a terminal gets shades of grey made of characters. */
  readonly color?: boolean;
}

export const DEFAULT_WIDTH = 1000;

/** How many cells along a side a picture can use. A line keeps many more than it has pixels, so that no peak is lost. */
export function usefulCells(rank: number, { width = DEFAULT_WIDTH, height = 0 }: PictureOptions): number {
  return rank < 2 ? 1 << 20 : Math.min(2048, Math.max(256, width, height));
}
