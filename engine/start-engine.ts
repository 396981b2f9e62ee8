import { availableParallelism } from 'node:os';
import { limitCache } from '../codecs/kernel-cache.ts';
import { scaleCaches } from '../storage/bounded-cache.ts';
import { FolderStore } from '../storage/folder-store.ts';
import type { Engine } from './engine.ts';
import { localJob } from './pool/local-job.ts';
import { Pool } from './pool/pool.ts';
import { prepare } from './prepare.ts';
import { distinctValues } from './read/distinct-values.ts';
import { readBox } from './read/read-box.ts';
import { ResultSpace } from './result-space.ts';
import { streamRows } from './rows/stream-rows.ts';
import { inStoredOrder } from './top/in-stored-order.ts';
import { topRows } from './top/top-rows.ts';

export interface EngineOptions {
  readonly storeFolder: string;
  readonly threads?: number;
  readonly memoryBytes?: number;
}

const MB = 1 << 20;
const DEFAULT_BYTES = 1024 * MB;
/** By default there are no more threads than leave each this much of the budget. */
const BYTES_PER_THREAD = 128 * MB;

/** Half of the memory is for the threads' tasks, a quarter for the aggregates that statements hold, and the rest for caches. */
export function startEngine({ storeFolder, threads: wished, memoryBytes = DEFAULT_BYTES }: EngineOptions): Engine {
  const threads = wished ?? Math.max(1, Math.min(availableParallelism(), Math.floor(memoryBytes / BYTES_PER_THREAD)));
  const taskBytes = Math.min(1024 * MB, Math.floor(memoryBytes / 2 / threads));
  const store = new FolderStore(storeFolder);
  const [cacheBytes, cacheScale] = [Math.floor(memoryBytes / 4 / threads), memoryBytes / DEFAULT_BYTES];
  const pool = new Pool(threads, { storeFolder, taskBytes, cacheBytes, cacheScale });
  // This thread reads summaries and single cells.
  limitCache(memoryBytes / 16);
  scaleCaches(cacheScale);
  const results = new ResultSpace(Math.min(2047 * MB, Math.floor(memoryBytes / 4)));
  const engine: Engine = {
    threads,
    taskBytes,
    store,
    open: (kind, setup, run) => pool.open(kind, setup, run),
    openLocal: (kind, setup, run) => localJob(kind, setup, run, store, taskBytes),
    prepare: (plan, run) => prepare(plan, engine, store, results, run),
    async *rows(wished, encoding, run) {
      const request = inStoredOrder(wished, store);
      const { order } = request;
      const unsorted =
        typeof order === 'string' || order.length === 0 ? request : await topRows(engine, request, order, run);
      yield* streamRows(engine, unsorted, encoding, run);
    },
    read: (plan, box, run) => readBox(engine, plan, box, run),
    distinct: (plan, expression, most, run) => distinctValues(engine, plan, expression, most, run),
    close: () => pool.close(),
  };
  return engine;
}
