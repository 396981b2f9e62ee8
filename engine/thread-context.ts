import type { ThreadContext } from './operator.ts';
import { openOperator } from './operators/open-operator.ts';
import { range } from './tiling/box.ts';

export function threadContext(fields: Omit<ThreadContext, 'open'>): ThreadContext {
  const context: ThreadContext = {
    ...fields,
    open: async (plan, wanted = range(plan.columns.length)) => openOperator(plan, wanted, context),
  };
  return context;
}
