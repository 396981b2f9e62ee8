import type { FuncCall, Node } from 'libpg-query';
import { cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../../engine/expression.ts';
import type { AggregateCall, MomentFunction, PairFunction } from '../../engine/plan.ts';
import { cast, expression, parseExpression } from '../../sql/template.ts';
import { as, namesOf } from '../../sql/tree.ts';
import { sortTerm } from '../bind/clauses.ts';
import { coerce } from '../expressions/coerce.ts';
import { compile, compileValue } from '../expressions/compile.ts';
import { arithmetic, type Compiled, constant, representationOf } from '../expressions/compiled.ts';
import { constantOf } from '../expressions/constant.ts';
import { type Scaled, scaled, scaledText } from '../expressions/numeric.ts';
import { ranked } from '../expressions/tabulate.ts';
import { estimatedRows, type Grid, type Representation } from '../grid.ts';
import { isFloat, isInteger } from '../labels/vector.ts';
import type { Planning } from '../planning.ts';
import { Unsupported } from '../unsupported.ts';
import { compileCondition } from './push-conditions.ts';

/** Adds a call to the plan, and gives the variable for its result. */
export type AddCall = (call: AggregateCall, result: Representation) => Node;

export const MOMENTS: Readonly<Record<string, MomentFunction>> = {
  avg: 'avg',
  variance: 'var_samp',
  var_samp: 'var_samp',
  var_pop: 'var_pop',
  stddev: 'stddev_samp',
  stddev_samp: 'stddev_samp',
  stddev_pop: 'stddev_pop',
};
const EXTREMES: Readonly<Record<string, 'min' | 'max'>> = {
  min: 'min',
  max: 'max',
  bool_and: 'min',
  every: 'min',
  bool_or: 'max',
};
const PAIRS = /^(corr|covar_(pop|samp)|regr_(count|avgx|avgy|sxx|syy|sxy|slope|intercept|r2))$/;
/** Past this, an aggregate of numeric quotients is taken in float8: the host would need a thousand times as long. */
const MOST_EXACT_ROWS = 100_000;
const FLOAT8 = { type: 'float8' };

function descaled(integer: Node, scale: number): Node {
  const numeric = cast(integer, 'numeric');
  return scale > 0 ? expression`${numeric} * ${parseExpression(scaledText(1n, scale))}` : numeric;
}

/** The term for a result that is one of the operand's values. */
export function sameAs(value: Compiled, add: (result: Representation) => Node): Node {
  if (value.scale === undefined) return add(representationOf(value));
  return descaled(add({ type: 'int8', bound: value.bound }), value.scale);
}

/** One SQL aggregate, as engine calls and a term over their results. Integers come out exact, as numerics. */
class Lowering {
  constructor(
    private readonly add: AddCall,
    private readonly modifiers: Pick<AggregateCall, 'filter' | 'distinct'>,
    private readonly cells: number,
  ) {}

  call(name: AggregateCall['name'], operands: readonly Expression[], result: Representation, more = {}): Node {
    return this.add({ name, operands, ...this.modifiers, ...more }, result);
  }

  count(operands: readonly Expression[]): Node {
    return this.call('count', operands, { type: 'int8', bound: this.cells });
  }

  /** A sum that might not fit in 64 bits is taken in two halves. */
  exactSum({ expression: value, scale, bound }: Scaled): Node {
    const narrow = value.kind === 'cast' && isInteger(value.operand.type) ? value.operand : value;
    const sum = (operand: Expression): Node => this.call('sum', [operand], { type: 'int8', bound: bound * this.cells });
    if (bound * this.cells < 2 ** 63) return descaled(sum(narrow), scale);
    if (this.modifiers.distinct) throw new Unsupported('a sum of distinct bigints; cast them to float8');
    const [high, low] = (['/', '%'] as const).map((operator) =>
      sum(arithmetic(operator, value, constant('int8', 2 ** 31))),
    );
    return descaled(expression`CAST(${high} AS numeric) * 2147483648 + ${low}`, scale);
  }

  sum(value: Compiled): Node {
    const { type, expression: operand } = value;
    if (isFloat(type))
      return type === 'float4' ? cast(this.call('sum', [operand], FLOAT8), type) : this.call('sum', [operand], FLOAT8);
    if (type !== 'int2' && type !== 'int4') return this.exactSum(scaled(value));
    return this.call('sum', [operand], { type: 'int8', bound: scaled(value).bound * this.cells });
  }

  /** PostgreSQL's own formulas for numeric, so that the digits agree. */
  moment(name: MomentFunction, value: Compiled): Node {
    if (isFloat(value.type)) return this.call(name, [value.expression], FLOAT8);
    const exact = scaled(value);
    const [count, sum] = [this.count([value.expression]), this.exactSum(exact)];
    if (name === 'avg') return expression`${sum} / ${count}`;
    if (exact.bound > 2 ** 31 || this.modifiers.distinct)
      throw new Unsupported(`${name} of these integers; cast them to float8`);
    const square = arithmetic('*', exact.expression, exact.expression);
    const squares = this.exactSum({ ...exact, expression: square, scale: 2 * exact.scale, bound: exact.bound ** 2 });
    const spread = expression`${count} * ${squares} - ${sum} * ${sum}`;
    const freedom = name.endsWith('samp') ? expression`${count} - 1` : count;
    const variance = expression`${spread} / (CAST(${count} AS numeric) * ${freedom})`;
    const root = expression`round(sqrt(round(${variance}, scale(${variance}) + 20)), scale(${variance}))`;
    return expression`CASE WHEN ${freedom} < 1 THEN NULL WHEN ${spread} <= 0 THEN 0 ELSE ${name.startsWith('var') ? variance : root} END`;
  }
}

async function percentile(
  planning: Planning,
  grid: Grid,
  lowering: Lowering,
  name: string,
  call: FuncCall,
): Promise<Node> {
  const by = as(call.agg_order?.[0], 'SortBy') ?? {};
  const { term, descending = false } = sortTerm(by, by.node as Node);
  const continuous = name === 'percentile_cont';
  const value = continuous
    ? coerce(await compile(planning, grid, term), 'float8')
    : await ranked(planning, await compileValue(planning, grid, term));
  const [argument] = call.args ?? [];
  const several = as(argument, 'A_ArrayExpr')?.elements;
  const results: Node[] = [];
  for (const node of several ?? [argument]) {
    const fraction = Number((await constantOf(planning, node, 'float8')) ?? Number.NaN);
    if (!(fraction >= 0 && fraction <= 1)) throw new Unsupported('a percentile is not between 0 and 1');
    const more = { percentile: { fraction, descending } };
    results.push(
      sameAs(value, (result) => lowering.call(continuous ? name : 'percentile_disc', [value.expression], result, more)),
    );
  }
  if (!several) return results[0];
  return expression`CASE WHEN ${results[0]} IS NOT NULL THEN ${{ A_ArrayExpr: { elements: results } }} END`;
}

export async function lowerAggregate(planning: Planning, grid: Grid, call: FuncCall, add: AddCall): Promise<Node> {
  const name = planning.functions.builtinName(call) ?? '';
  const filter = call.agg_filter && (await compileCondition(planning, grid, call.agg_filter));
  const lowering = new Lowering(add, { filter, distinct: call.agg_distinct }, cellsOf(grid.plan.shape));
  const args = call.args ?? [];
  if (name === 'percentile_cont' || name === 'percentile_disc') return percentile(planning, grid, lowering, name, call);
  if (PAIRS.test(name) && !call.agg_distinct) {
    const operands: Expression[] = [];
    for (const argument of args) operands.push(coerce(await compile(planning, grid, argument), 'float8').expression);
    return lowering.call(name as PairFunction, operands, name === 'regr_count' ? { type: 'int8' } : FLOAT8);
  }
  if (name === 'count' && call.agg_star) return lowering.count([]);
  if (name !== 'count' && name !== 'sum' && !(name in MOMENTS) && !(name in EXTREMES)) {
    throw new Unsupported(`the engine has no aggregate ${namesOf(call.funcname).join('.')}()`);
  }
  const large = estimatedRows(grid) > MOST_EXACT_ROWS && !call.agg_distinct;
  const quotient = large ? await compile(planning, grid, args[0]) : undefined;
  if (quotient?.inexact) {
    if (name === 'count') return lowering.count([quotient.expression]);
    return cast(lowering.call(EXTREMES[name] ?? MOMENTS[name] ?? 'sum', [quotient.expression], FLOAT8), 'numeric');
  }
  const value = await compileValue(planning, grid, args[0]);
  if (name === 'count') return lowering.count([(call.agg_distinct ? await ranked(planning, value) : value).expression]);
  if (name in EXTREMES) {
    const ordered = await ranked(planning, value);
    return sameAs(ordered, (result) =>
      lowering.call(EXTREMES[name], [ordered.expression], result, { distinct: undefined }),
    );
  }
  if (!isFloat(value.type) && !isInteger(value.type) && value.type !== 'numeric') {
    throw new Unsupported(`the engine has no ${name}(${value.type})`);
  }
  return name === 'sum' ? lowering.sum(value) : lowering.moment(MOMENTS[name], value);
}
