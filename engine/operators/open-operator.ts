import type { Operator, ThreadContext } from '../operator.ts';
import type { Plan } from '../plan.ts';

export function openOperator(plan: Plan, _wanted: readonly number[], _context: ThreadContext): Promise<Operator> {
  throw new Error(`no operator for ${plan.kind}`);
}
