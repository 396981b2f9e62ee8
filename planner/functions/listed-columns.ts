import type { Node } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Expression } from '../../engine/expression.ts';
import type { WindowCall } from '../../engine/plan.ts';
import { as, namesOf } from '../../sql/tree.ts';
import type { Metadata } from '../../storage/schema.ts';
import { columnName } from '../bind/column-name.ts';
import { representationOf } from '../expressions/compiled.ts';
import { ranked } from '../expressions/tabulate.ts';
import type { Representation } from '../grid.ts';
import { isFloat, isInteger } from '../labels/vector.ts';
import { callsIn } from '../prepare/functions.ts';
import { resultType } from '../rules/aggregate-plan.ts';
import { MOMENTS } from '../rules/lower-aggregate.ts';
import { unitsOf } from '../rules/push-aggregates.ts';
import { requireNoConditions } from '../rules/push-conditions.ts';
import { compileAttribute } from './array-value.ts';
import type { Call } from './call.ts';

export interface ListedAggregate {
  readonly name: string;
  readonly aggregate: WindowCall['name'];
  /** None for `count(*)`. */
  readonly operand?: Expression;
  readonly result: Representation & { readonly metadata?: Metadata };
}

/** A column that a call asks for: an aggregate, or a term that is carried through. */
export type Listed = ListedAggregate | { readonly name: string; readonly term: Node };

const NAMES = 'count, min, max, sum, avg, stddev, variance, stddev_pop and var_pop';

export async function listedAggregate(
  call: Call,
  name: string,
  aggregate: WindowCall['name'],
  term?: Node,
): Promise<ListedAggregate> {
  const { planning, array } = call;
  requireNoConditions(array, 'the aggregate');
  if (!term) return { name, aggregate, result: { type: 'int8' } };
  const value = await ranked(planning, await compileAttribute(planning, array.grid, term));
  const extreme = aggregate === 'min' || aggregate === 'max';
  if (!extreme && aggregate !== 'count' && !isInteger(value.type) && !isFloat(value.type)) {
    throw new DatabaseError('42883', `function ${aggregate}(${value.type}) does not exist`, {
      hint: `For example: ${call.site.example}`,
    });
  }
  const result = extreme ? representationOf(value) : { type: resultType(aggregate, value.expression.type) };
  const metadata = unitsOf(array.grid, { name: aggregate, operands: [value.expression] });
  return { name, aggregate, operand: value.expression, result: { ...result, metadata } };
}

/** Reads `avg(sst)`, `smooth => avg(sst)` or a bare `sst`. */
export async function listedColumn(call: Call, argument: Node): Promise<Listed> {
  const { name: given, arg: node = argument } = as(argument, 'NamedArgExpr') ?? {};
  const { funcname, args = [], agg_star, agg_distinct, agg_filter, agg_order, over } = as(node, 'FuncCall') ?? {};
  const called = namesOf(funcname).at(-1) ?? '';
  const aggregate = Object.hasOwn(MOMENTS, called)
    ? MOMENTS[called]
    : (['count', 'sum', 'min', 'max'] as const).find((known) => known === called);
  const [operand] = aggregate ? args : [node];
  if (callsIn(operand).some((inner) => inner.over || call.planning.functions.isAggregate(inner))) {
    throw call.error(`the aggregates are ${NAMES}, each on its own`, node, '42883');
  }
  if (
    aggregate &&
    (agg_distinct || agg_filter || agg_order || over || args.length !== (agg_star && called === 'count' ? 0 : 1))
  ) {
    throw call.error('an aggregate takes one argument here, and no DISTINCT, FILTER, ORDER BY or OVER', node, '42883');
  }
  if (!aggregate && !given && !('ColumnRef' in node)) {
    throw call.error('expected an aggregate or an attribute', node, '42883', `The aggregates are ${NAMES}.`);
  }
  if (operand) call.checks.push(operand);
  const term = operand && (await call.term(operand));
  if (!aggregate) return { name: given ?? columnName(node), term };
  const plain = as(as(operand, 'TypeCast')?.arg ?? operand, 'ColumnRef');
  return listedAggregate(call, given ?? (plain ? `${called}_${columnName(operand)}` : called), aggregate, term);
}

export function isAggregate(listed: Listed): listed is ListedAggregate {
  return 'aggregate' in listed;
}
