// Small facts about plans, and constructors that work out a node's layout.

import type { CellType } from '../../codecs/cell-type.ts';
import type { Expression } from '../expression.ts';
import { columnsOf } from '../expressions/walk.ts';
import type { Aggregate, AggregateCall, Plan, Project } from '../plan.ts';

export function inputsOf(plan: Plan): readonly Plan[] {
  return plan.kind === 'join' ? [plan.left, plan.right] : 'input' in plan ? [plan.input] : [];
}

export function withInputs(plan: Plan, [first, second]: readonly Plan[]): Plan {
  if (plan.kind === 'join') return { ...plan, left: first, right: second };
  return 'input' in plan ? { ...plan, input: first } : plan;
}

export function project(input: Plan, expressions: readonly Expression[]): Project {
  return { kind: 'project', input, expressions, shape: input.shape, columns: expressions.map(({ type }) => type) };
}

/** Aggregates for each position of some axes. The others stay, with length 1, so that lookups and groups still fit. */
export function partialsOn(
  axes: readonly number[],
  input: Plan,
  calls: readonly AggregateCall[],
  columns: readonly CellType[],
  improve = (partial: Aggregate): Plan => partial,
): Plan {
  const groups = axes.map((axis) => ({ kind: 'axis', axis }) as const);
  const shape = axes.map((axis) => input.shape[axis]);
  const partial: Aggregate = { kind: 'aggregate', input, groups, calls, shape, columns };
  return {
    kind: 'arrange',
    input: improve(partial),
    axes: input.shape.map((_, axis) => (axes.includes(axis) ? axes.indexOf(axis) : null)),
    shape: input.shape.map((length, axis) => (axes.includes(axis) ? length : 1)),
    columns,
  };
}

export function aggregateExpressions(
  { groups, calls }: Aggregate,
  wanted: Iterable<number> = calls.keys(),
): Expression[] {
  return [
    ...groups.flatMap((group) => (group.kind === 'value' ? [group.expression] : [])),
    ...[...wanted].flatMap((i) => [...calls[i].operands, ...(calls[i].filter ? [calls[i].filter] : [])]),
  ];
}

export function rewriteAggregate(plan: Aggregate, rewrite: (expression: Expression) => Expression): Aggregate {
  return {
    ...plan,
    groups: plan.groups.map((group) =>
      group.kind === 'value' ? { ...group, expression: rewrite(group.expression) } : group,
    ),
    calls: plan.calls.map((call) => ({
      ...call,
      operands: call.operands.map(rewrite),
      filter: call.filter && rewrite(call.filter),
    })),
  };
}

/** For each input, the columns that the wanted ones are made from. */
export function neededColumns(plan: Plan, wanted: readonly number[]): readonly (readonly number[])[] {
  switch (plan.kind) {
    case 'filter':
      return [[...wanted, ...columnsOf([plan.condition])]];
    case 'project':
      return [columnsOf(wanted.map((column) => plan.expressions[column]))];
    case 'aggregate':
      return [columnsOf(aggregateExpressions(plan, wanted))];
    case 'join': {
      const split = plan.left.columns.length;
      return [
        wanted.filter((column) => column < split),
        wanted.filter((column) => column >= split).map((column) => column - split),
      ];
    }
    case 'window':
    case 'over': {
      const own = plan.input.columns.length;
      const used = wanted.flatMap((column) => {
        const call = plan.calls[column - own];
        return column < own ? [column] : [call.column, 'fallback' in call ? call.fallback : null];
      });
      return [used.filter((column) => column !== null)];
    }
    default:
      return [wanted];
  }
}
