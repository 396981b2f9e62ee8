import type { Node } from 'libpg-query';
import { take } from '../grid-operators.ts';
import { inputSql } from '../labels/host-inputs.ts';
import { hostVectors } from '../labels/host-vectors.ts';
import { scalarText } from '../labels/scalar-text.ts';
import { compareNumbers, isFloat, isInteger, type Scalar, type Vector } from '../labels/vector.ts';
import { between, option } from './argument-forms.ts';
import { dimensionLabels, materialise, relabel } from './array-value.ts';
import type { ArrayFunction, Call } from './call.ts';
import { MOST_NEW_LABELS, numberLabel } from './new-labels.ts';

type Label = number | bigint;

/** Floats that differ by less than this share of a step are one label: files round their coordinates. */
const TOLERANCE = 0.01;

/** The longest step of which every gap is a multiple, or undefined where the labels are too few or irregular. */
function spacing(sorted: readonly Label[], exact: boolean): number | undefined {
  const gaps = sorted.slice(1).map((label, index) => Number((label as number) - (sorted[index] as number)));
  if (gaps.length === 0) return undefined;
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  if (exact) return gaps.reduce(divisor);
  const least = gaps.reduce((a, b) => Math.min(a, b));
  if (gaps.some((gap) => Math.abs(gap / least - Math.round(gap / least)) > TOLERANCE)) return undefined;
  const steps = gaps.reduce((sum, gap) => sum + Math.round(gap / least), 0);
  return Number(((Number(sorted.at(-1)) - Number(sorted[0])) / steps).toPrecision(12));
}

async function numberSeries(
  call: Call,
  type: string,
  sorted: readonly Label[],
  range: Node[],
  stepNode?: Node,
): Promise<Label[]> {
  const [low, high] = [
    Number(await call.constant(range[0], 'float8')),
    Number(await call.constant(range[1], 'float8')),
  ];
  const step = stepNode
    ? Number(await call.constant(stepNode, 'float8'))
    : (spacing(sorted, isInteger(type)) ?? (isInteger(type) ? 1 : undefined));
  if (call.planning.unbound) return [];
  if (step === undefined) throw call.error('the axis has no regular spacing, so give a step');
  if (!(step > 0) || (isInteger(type) && !Number.isInteger(step)))
    throw call.error('the step must be positive, and whole for integers', stepNode);
  if (!(low <= high && (high - low) / step < MOST_NEW_LABELS))
    throw call.error(`the range must ascend, over at most ${MOST_NEW_LABELS} steps`, range[0]);
  if (isInteger(type) && Math.max(-low - 1, high) >= 2 ** (8 * Number(type.at(-1)) - 1))
    throw call.error(`the range is beyond ${type}`, range[0], '22003');
  const anchor = Number(sorted[0] ?? (isInteger(type) ? Math.ceil(low) : low));
  const stepsTo = (label: Label): number => (Number(label) - anchor) / step;
  const slack = isFloat(type) ? TOLERANCE : 0;
  const present = new Set(
    sorted
      .map(stepsTo)
      .filter((steps) => Math.abs(steps - Math.round(steps)) <= slack)
      .map(Math.round),
  );
  const series: Label[] = [];
  for (let steps = Math.ceil(stepsTo(low) - slack / 1e4); steps <= stepsTo(high) + slack / 1e4; steps++) {
    const decimals = Math.max(0, 11 - Math.floor(Math.log10(step)));
    const label = Number((anchor + steps * step).toFixed(Math.min(100, decimals))) + 0;
    if (!present.has(steps)) series.push(numberLabel(type, label));
  }
  return series;
}

/** Whole months if every label is at the same place in its month, as in monthly data, and otherwise a fixed time. */
function timeStep(type: string, sorted: readonly Label[]): string | undefined {
  const texts = sorted.map((label) => scalarText(type, label));
  if (texts.length > 1 && texts.every((text) => text.slice(7) === texts[0].slice(7))) {
    return `${spacing(
      texts.map((text) => Number(text.slice(0, 4)) * 12 + Number(text.slice(5, 7))),
      true,
    )} months`;
  }
  if (type === 'date') return `${spacing(sorted, true) ?? 1} days`;
  return sorted.length > 1 ? `${spacing(sorted, true)} microseconds` : undefined;
}

async function timeSeries(
  call: Call,
  type: string,
  sorted: readonly Label[],
  range: Node[],
  stepNode?: Node,
): Promise<Label[]> {
  const [low = 0, high = 0] = [await call.constant(range[0], type), await call.constant(range[1], type)];
  const given = stepNode && (await call.constant(stepNode, 'text'));
  if (call.planning.unbound) return [];
  const step =
    given === undefined ? timeStep(type, sorted) : /^\d+$/.test(String(given)) ? `${given} days` : String(given);
  if (step === undefined) throw call.error("the axis has no spacing yet, so give a step such as interval '1 day'");
  const inputs: Vector[] = [
    { type, values: [sorted[0] ?? low, low, high] },
    { type: 'interval', values: [step] },
  ];
  const [anchor, from, to] = [1, 2, 3].map((index) => `(${inputSql(inputs, 0)})[${index}]`);
  const interval = `(${inputSql(inputs, 1)})[1]`;
  // A month counts as 30 days here, so the estimate of the steps gets a margin.
  const steps = (bound: string, side: string): string => {
    const estimate = `(extract(epoch FROM ${bound}) - extract(epoch FROM ${anchor})) / extract(epoch FROM ${interval})`;
    return `(${estimate} ${side} 2 ${side} abs(${estimate}) * CASE WHEN ${interval} >= '28 days' THEN 0.05 ELSE 0 END)::int8`;
  };
  const sql = `SELECT label FROM (SELECT CAST(${anchor} + generate_series(${steps(from, '-')}, ${steps(to, '+')}) * ${interval} AS ${type})
    LIMIT ${MOST_NEW_LABELS}) series(label) WHERE label BETWEEN ${from} AND ${to}`;
  const [{ values }] = await hostVectors(call.planning, { sql, width: 1 }, inputs);
  if (low > high || step.startsWith('-') || values.length > MOST_NEW_LABELS / 2) {
    throw call.error(`the range must ascend by a positive step, over at most ${MOST_NEW_LABELS / 2} steps`, range[0]);
  }
  return Array.from(values) as Label[];
}

export const extend: ArrayFunction = {
  example: 'extend(grid, x BETWEEN -5 AND 20, step => 1)',
  arrays: 1,
  async bind(call) {
    const step = call.args.map((argument) => option(argument, 'step')).find(Boolean);
    const ranges = call.args.filter((argument) => !option(argument, 'step'));
    if (ranges.length === 0) throw call.error('give the range of at least one dimension');
    let array = await materialise(call.planning, call.array);
    for (const argument of ranges) {
      const [dimension, ...range] = between(argument) ?? [];
      if (!dimension) throw call.error('expected a dimension and BETWEEN', argument);
      const axis = call.axis(dimension);
      const { type, values } = dimensionLabels(array, axis);
      if (type === 'text') throw call.error('a text axis has no range', argument);
      const labels = Array.from(values) as Label[];
      const series = isInteger(type) || isFloat(type) ? numberSeries : timeSeries;
      const added = await series(call, type, labels.toSorted(compareNumbers), range, step);
      const all = [...new Set([...labels, ...added])].sort(compareNumbers);
      if (labels.length > 1 && labels[0] > labels[labels.length - 1]) all.reverse();
      const positionOf = new Map<Scalar, number>(labels.map((label, position) => [label, position]));
      const grid = take(
        array.grid,
        axis,
        Int32Array.from(all, (label) => positionOf.get(label) ?? -1),
        'null',
      );
      array = relabel({ ...array, grid }, axis, { type, values: all });
    }
    return array;
  },
};
