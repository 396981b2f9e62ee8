import type { Run } from '../../engine/engine.ts';

/** For work whose counters no EXPLAIN will show. */
export function uncountedRun(signal: AbortSignal): Run {
  return { signal, counters: { total: 0, summarised: 0, decoded: 0 } };
}
