import { cellsOf } from '../../codecs/column.ts';

// Statements take turns between tasks, so a task should be short whatever its cells cost. Its size comes from the plan
// and not from a clock, so that sums are rounded alike in every run.
import type { Expression } from '../expression.ts';
import { nodesOf } from '../expressions/walk.ts';
import { aggregateExpressions } from '../optimizer/plans.ts';
import type { Aggregate, Plan } from '../plan.ts';

// Costs are rough nanoseconds for a cell.
const LONGEST_TASK = 8e6;
const SHORTEST_TASK = 3e5;
const SCALAR_MATH = /^(cbrt|exp|ln|log10|power|a?sin|a?cos|a?tan2?)$/;

function expressionCost(expressions: readonly Expression[]): number {
  return nodesOf(expressions).reduce((cost, node) => {
    if (node.kind === 'math' && SCALAR_MATH.test(node.name)) return cost + 25;
    return cost + (node.kind === 'place' || node.kind === 'sample' || node.kind === 'entry' ? 3 : 0.1);
  }, 0);
}

/** What an aggregate spends on each cell once it has read it. */
export function accumulationCost(plan: Aggregate): number {
  const calls = plan.calls.reduce((cost, call) => cost + (call.percentile || call.distinct ? 10 : 0.2), 0);
  const groups = plan.groups.filter(({ kind }) => kind === 'value').length * 5;
  return expressionCost(aggregateExpressions(plan)) + calls + groups;
}

function aggregationCost(plan: Aggregate): number {
  return costOf(plan.input) + accumulationCost(plan);
}

export function costOf(plan: Plan): number {
  const perResult = (cost: number, input: Plan): number =>
    cost * Math.max(1, cellsOf(input.shape) / Math.max(1, cellsOf(plan.shape)));
  switch (plan.kind) {
    case 'scan':
    case 'values':
      return 0.6;
    case 'file':
      return 8;
    case 'filter':
      return costOf(plan.input) + expressionCost([plan.condition]);
    case 'project':
      return costOf(plan.input) + expressionCost(plan.expressions);
    case 'take':
      return costOf(plan.input) + (plan.selections.some((selection) => selection instanceof Int32Array) ? 3 : 0);
    case 'arrange':
      return costOf(plan.input);
    case 'pick':
      return costOf(plan.input) * 100;
    case 'join':
      return costOf(plan.left) + costOf(plan.right);
    case 'aggregate':
      return perResult(aggregationCost(plan), plan.input);
    case 'window':
    case 'over':
      return costOf(plan.input) + 5 * plan.calls.length;
  }
}

function taskCells(cells: number, cost: number, threads: number): number {
  return Math.max(1, Math.min(LONGEST_TASK, Math.max(SHORTEST_TASK, (cells * cost) / threads / 4)) / cost);
}

/** How many of a plan's positions make a task: short, and few enough to give each thread some. */
export function taskCellsFor(plan: Plan, threads: number): number {
  return taskCells(cellsOf(plan.shape), costOf(plan), threads);
}

/** The same for the positions of an aggregate's input. */
export function inputCellsFor(plan: Aggregate, threads: number): number {
  return taskCells(cellsOf(plan.input.shape), aggregationCost(plan), threads);
}
