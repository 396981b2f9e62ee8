import { availableParallelism } from 'node:os';
import type { Engine } from './engine.ts';
import { Pool } from './pool/pool.ts';
import { threadContext } from './thread-context.ts';

export interface EngineOptions {
  readonly storeFolder: string;
  readonly threads?: number;
  readonly memoryBytes?: number;
}

const MB = 1 << 20;

export function startEngine({ storeFolder, threads: wished, memoryBytes = 1024 * MB }: EngineOptions): Engine {
  const threads = wished ?? Math.max(1, Math.min(availableParallelism(), Math.floor(memoryBytes / (64 * MB))));
  const taskBytes = Math.floor(memoryBytes / 2 / threads);
  const options = { storeFolder, taskBytes, cacheBytes: Math.floor(memoryBytes / 4 / threads) };
  const pool = new Pool(threads, options);
  const missing = (): never => {
    throw new Error('not built yet');
  };
  return {
    threads,
    taskBytes,
    open: (kind, setup, run) => pool.open(kind, setup, run),
    async prepare(plan, run) {
      const context = threadContext(options, run.counters, () => run.signal.throwIfAborted());
      return { plan, operator: await context.open(plan), release() {} };
    },
    rows: missing,
    read: missing,
    distinct: missing,
    close: () => pool.close(),
  };
}
