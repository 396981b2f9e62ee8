import type { Binning } from './compression.ts';
import { lastThat } from './last-that.ts';

/** The distinct, finite edges for at most `bins` bins over a sample, in which NaN and infinities are passed over. */
export function binEdges(sample: Float64Array, binning: Binning, bins: number): number[] {
  const sorted = sample.filter(Number.isFinite).sort();
  if (sorted.length === 0) return [];
  const lowest = sorted[0];
  const highest = sorted[sorted.length - 1];
  const edges = Array.from({ length: bins - 1 }, (_, at) => {
    const share = (at + 1) / bins;
    return binning === 'equi_depth'
      ? sorted[Math.floor(share * sorted.length)]
      : lowest * (1 - share) + highest * share;
  });
  return [...new Set(edges)].filter((edge) => edge > lowest && edge <= highest).sort((a, b) => a - b);
}

/** The bin that holds a number. */
export function binOf(edges: readonly number[], value: number): number {
  return lastThat(edges, (edge) => edge <= value) + 1;
}
