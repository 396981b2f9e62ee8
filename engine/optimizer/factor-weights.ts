import { cellsOf, wholeBox } from '../../codecs/column.ts';

// A weight that depends on position alone is the same for many cells. So sum(v * weight) first sums v for each
// position of the weight's axes, and multiplies only those sums.
import type { Expression } from '../expression.ts';
import { columnBounds } from '../expressions/lookup.ts';
import { castTo, columnOf, type ExpressionOf } from '../expressions/walk.ts';
import type { Aggregate, AggregateCall, Plan } from '../plan.ts';
import { countValues } from './count-values.ts';
import { partialsOn, project } from './plans.ts';

type Weight = ExpressionOf<'lookup'>;

/** A partial sum costs as much as some tens of cells. */
const FEWEST_CELLS_PER_SUM = 64;
/** With weights no larger, a sum overflows only where its values alone are near the limit. */
const LARGEST_WEIGHT = 1e100;

function isWeight(expression: Expression): expression is Weight {
  if (expression.kind !== 'lookup' || expression.type !== 'float8') return false;
  const shape = [expression.values.values.length];
  const { min, max, nan } = columnBounds(expression.values, shape, wholeBox(shape));
  return !nan && Math.max(-min, max) < LARGEST_WEIGHT;
}

function factorsOf({ name, operands: [operand] }: AggregateCall): {
  readonly value?: Expression;
  readonly weight?: Weight;
} {
  if (name !== 'sum') return { value: operand };
  if (isWeight(operand)) return { weight: operand };
  if (operand.kind === 'arithmetic' && operand.operator === '*') {
    if (isWeight(operand.right)) return { value: operand.left, weight: operand.right };
    if (isWeight(operand.left)) return { value: operand.right, weight: operand.left };
  }
  return { value: operand };
}

export function factorWeights(plan: Aggregate): Plan | null {
  const { input, groups, calls } = plan;
  const splits = ({ name, distinct }: AggregateCall, i: number): boolean =>
    !distinct &&
    (name === 'count' || name === 'min' || name === 'max' || (name === 'sum' && plan.columns[i] === 'float8'));
  if (!calls.every(splits) || groups.some(({ kind }) => kind === 'value')) return null;
  const factors = calls.map(factorsOf);
  if (!factors.some(({ weight }) => weight)) return null;
  const used = [
    ...factors.flatMap(({ weight }) => weight?.axes ?? []),
    ...groups.flatMap((group) => (group.kind === 'axis' ? [group.axis] : group.kind === 'mapped' ? group.axes : [])),
  ];
  const axes = [...new Set(used)].sort((a, b) => a - b);
  if (cellsOf(axes.map((axis) => input.shape[axis])) * FEWEST_CELLS_PER_SUM > cellsOf(input.shape)) return null;

  const partial = partialsOn(
    axes,
    input,
    calls.map(({ name, filter }, i) => {
      const { value } = factors[i];
      return { name: value ? name : 'count', operands: value ? [value] : [], filter };
    }),
    plan.columns.map((type, i) => (factors[i].value ? type : 'int8')),
    (sums) => countValues({ ...sums, partial: true }) ?? { ...sums, partial: true },
  );
  const totals = calls.map(({ name }, i): AggregateCall => {
    const { value, weight } = factors[i];
    const part = columnOf(partial.columns, i);
    if (!weight) return { name: name === 'count' ? 'sum' : name, operands: [part] };
    const product: Expression = {
      kind: 'arithmetic',
      type: 'float8',
      operator: '*',
      left: castTo('float8', part),
      right: weight,
    };
    const counted: Expression = { kind: 'compare', type: 'bool', operator: '>', left: part, right: ZERO };
    return { name, operands: [product], filter: value ? undefined : counted };
  });
  // A sum of no counts is null, where a count is 0.
  return project(
    { ...plan, input: partial, calls: totals },
    calls.map(({ name }, i) => {
      const total = columnOf(plan.columns, i);
      return name === 'count' ? { kind: 'coalesce', type: 'int8', operands: [total, ZERO] } : total;
    }),
  );
}

const ZERO: Expression = { kind: 'constant', type: 'int8', value: 0n };
