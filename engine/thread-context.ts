import type { Counters } from './engine.ts';
import type { ThreadContext } from './operator.ts';
import { openOperator } from './operators/open-operator.ts';
import type { ThreadOptions } from './pool/thread.ts';
import { range } from './tiling/box.ts';

export function threadContext(options: ThreadOptions, counters: Counters, checkCancelled: () => void): ThreadContext {
  const context: ThreadContext = {
    storeFolder: options.storeFolder,
    taskBytes: options.taskBytes,
    counters,
    checkCancelled,
    open: async (plan, wanted = range(plan.columns.length)) => openOperator(plan, wanted, context),
  };
  return context;
}
