// Aggregates skip nulls anyway. So `WHERE v IS NOT NULL` under aggregates of v says only which groups exist, and what
// count(*) counts. Without the filter, summaries can answer, and no block is surveyed for nulls.
import type { Expression } from '../expression.ts';
import { allOf, canFail, childrenOf, columnOf, conjunctsOf } from '../expressions/walk.ts';
import type { Aggregate, AggregateCall, Plan } from '../plan.ts';
import { project } from './plans.ts';

function testedColumn(conjunct: Expression): Expression | undefined {
  const tested = conjunct.kind === 'not' && conjunct.operand.kind === 'isNull' ? conjunct.operand.operand : undefined;
  return tested?.kind === 'column' ? tested : undefined;
}

/** Whether, where the column is null, one of these is null and none raises an error. */
function vanishWith(column: Expression, expressions: readonly Expression[]): boolean {
  const vanishes = (node: Expression): boolean =>
    node.kind === 'cast' || node.kind === 'arithmetic' || node.kind === 'math'
      ? vanishWith(column, childrenOf(node))
      : node.kind === 'column' && column.kind === 'column' && node.column === column.column;
  const others = expressions.filter((node) => !vanishes(node));
  return others.length < expressions.length && !others.some(canFail);
}

export function countValues(plan: Aggregate): Plan | null {
  const { input, groups, shape } = plan;
  if (input.kind !== 'filter' || canFail(input.condition) || groups.some(({ kind }) => kind === 'value')) return null;
  const conjuncts = conjunctsOf(input.condition);
  const test = conjuncts.find(testedColumn);
  const column = test && testedColumn(test);
  if (!column) return null;
  const calls = plan.calls.map((call) => (call.operands.length === 0 ? { ...call, operands: [column] } : call));
  if (!calls.every(({ operands, filter }) => vanishWith(column, operands) && !(filter && canFail(filter)))) return null;

  const rest = conjuncts.filter((conjunct) => conjunct !== test);
  const unfiltered = rest.length > 0 ? { ...input, condition: allOf(rest) } : input.input;
  if (groups.length === 0) return { ...plan, input: unfiltered, calls };
  const count: AggregateCall = { name: 'count', operands: [column] };
  const columns = [...plan.columns, 'int8'] as const;
  const counted: Aggregate = { ...plan, input: unfiltered, calls: [...calls, count], columns };
  const zero: Expression = { kind: 'constant', type: 'int8', value: 0n };
  const left = columnOf(columns, calls.length);
  const condition: Expression = { kind: 'compare', type: 'bool', operator: '>', left, right: zero };
  return project(
    { kind: 'filter', input: counted, condition, shape, columns },
    calls.map((_, i) => columnOf(columns, i)),
  );
}
