import type { CellType } from '../../codecs/cell-type.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Plan } from '../plan.ts';

/** Opens a plan with just the columns that some calls read, and renumbers the calls to match. */
export async function openOperands<Call extends { readonly column: number | null }>(
  plan: Plan,
  calls: readonly Call[],
  context: ThreadContext,
): Promise<{ input: Operator; types: CellType[]; calls: Call[] }> {
  const columns = [...new Set(calls.flatMap(({ column }) => column ?? []))];
  return {
    input: await context.open(plan, columns),
    types: columns.map((column) => plan.columns[column]),
    calls: calls.map((call) => (call.column === null ? call : { ...call, column: columns.indexOf(call.column) })),
  };
}
