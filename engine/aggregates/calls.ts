// Turns aggregate calls into the accumulators that they need.
import type { Expression } from '../expression.ts';
import type { Binder } from '../expressions/binder.ts';
import { type BoundsFunction, boundsFunction } from '../expressions/bounds.ts';
import { isLossless } from '../expressions/cast.ts';
import { castTo } from '../expressions/walk.ts';
import type { AggregateCall } from '../plan.ts';
import { ACCUMULATORS, type AccumulatorKind, type AccumulatorName } from './accumulators.ts';

/** The cells that a call takes: those that pass `filter` and where none of `operands` is null. */
export interface Feed {
  readonly operands: readonly Expression[];
  readonly filter?: Expression;
}

export interface Accumulator extends Feed {
  readonly name: AccumulatorName;
  readonly kind: AccumulatorKind;
  /** Whether only the first cell with each value in a slot is taken. */
  readonly distinct: boolean;
  /** Where its planes start among all the aggregate's. */
  readonly plane: number;
  readonly operandBounds: readonly BoundsFunction[];
  readonly filterBounds?: BoundsFunction;
}

/** A widening cast changes nothing that an accumulator computes. */
function unwidened(operand: Expression): Expression {
  return operand.kind === 'cast' && operand.type === 'float8' && isLossless(operand.operand.type, operand.type)
    ? unwidened(operand.operand)
    : operand;
}

/** The kernel of sums takes any number, and that of extremes float4, float8 and int8. */
function asKernelType(operand: Expression, sums: boolean): Expression {
  if (sums && operand.type !== 'bool') return operand;
  if (operand.type === 'int4') return castTo('float8', operand);
  return isLossless(operand.type, 'float4') ? castTo('float4', operand) : operand;
}

/** The accumulator of a call, and its operands with the one to accumulate first. */
function recipeOf({ name, operands }: AggregateCall): [AccumulatorName, readonly Expression[]] {
  if (name === 'count' || name === 'regr_count') return ['count', operands.map(unwidened)];
  const floats = operands.map((operand) => castTo('float8', operand));
  if (name === 'regr_avgx' || name === 'regr_avgy') return ['sum', name === 'regr_avgx' ? floats.toReversed() : floats];
  if (name !== 'sum' && name !== 'avg' && name !== 'min' && name !== 'max')
    return [operands.length === 2 ? 'pairs' : 'moments', floats];
  const kind = name === 'avg' ? 'sum' : name;
  const operand = asKernelType(unwidened(operands[0]), kind === 'sum');
  return [operand.type === 'int8' ? `${kind}Int8` : kind, [operand]];
}

/** Gives calls that need the same state, as `sum(v)` and `avg(v)` do, one accumulator. A later `count(v)` shares it too. */
export class AccumulatorSet {
  readonly all: Accumulator[] = [];
  planes = 0;
  private readonly byKey = new Map<string, Accumulator>();

  constructor(
    private readonly binder: Binder,
    private readonly shape: readonly number[],
  ) {}

  feedOf({ operands, filter }: Feed): Feed {
    return { operands: operands.map(this.binder.bind), filter: filter && this.binder.bind(filter) };
  }

  of(call: AggregateCall): Accumulator {
    const [name, unbound] = recipeOf(call);
    const { operands, filter } = this.feedOf({ operands: unbound, filter: call.filter });
    const distinct = call.distinct === true && call.name !== 'min' && call.name !== 'max';
    const feed = [distinct, ...[filter, ...operands].map((part) => part && this.binder.idOf(part))].join();
    const key = `${name} ${feed}`;
    let accumulator = this.byKey.get(key) ?? (name === 'count' ? this.byKey.get(`sum ${feed}`) : undefined);
    if (accumulator === undefined) {
      const kind = ACCUMULATORS[name];
      const operandBounds = operands.map((operand) => boundsFunction(operand, this.shape));
      const filterBounds = filter && boundsFunction(filter, this.shape);
      accumulator = { name, kind, operands, filter, distinct, plane: this.planes, operandBounds, filterBounds };
      this.planes += kind.planes;
      this.all.push(accumulator);
      this.byKey.set(key, accumulator);
    }
    return accumulator;
  }
}
