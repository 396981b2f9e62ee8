import { take } from '../grid-operators.ts';
import { isInteger, type Scalar, sequence, type Vector } from '../labels/vector.ts';
import { dimensionLabels, relabel } from './array-value.ts';
import type { ArrayFunction } from './call.ts';
import { MOST_NEW_LABELS, numberLabel } from './new-labels.ts';

/** Labels for more positions than there were: between the old ones, or counted on from the first for integers. */
function finerLabels({ type, values }: Vector, length: number): Scalar[] {
  const last = values.length - 1;
  return Array.from({ length }, (_, position) => {
    if (isInteger(type)) {
      const label = Number(values[0]) + (Number(values[last]) < Number(values[0]) ? -position : position);
      return numberLabel(type, label);
    }
    const centre = ((position + 0.5) * values.length) / length - 0.5;
    const before = Math.max(0, Math.min(last - 1, Math.floor(centre)));
    const [start, end] = [values[before], values[before + 1] ?? values[before]];
    if (typeof start === 'bigint')
      return start + BigInt(Math.round(Number(BigInt(end ?? 0) - start) * (centre - before)));
    const label = Number(start) + (Number(end) - Number(start)) * (centre - before);
    return type === 'date' ? Math.round(label) : type === 'float4' ? Math.fround(label) : Number(label.toPrecision(15));
  });
}

export const rescale: ArrayFunction = {
  example: 'rescale(ocean, lat = 90, lon = 180)',
  arrays: 1,
  async bind(call) {
    let { array } = call;
    for (const [axis, length] of await call.sizes(call.args, 1)) {
      const labels = dimensionLabels(array, axis);
      const before = labels.values.length;
      if (length > Math.max(before, MOST_NEW_LABELS))
        throw call.error(`an axis can grow to ${MOST_NEW_LABELS} positions`, undefined, '54000');
      if (before === 0) continue;
      const nearest = sequence(length).map((position) => Math.floor(((position + 0.5) * before) / length));
      array = { ...array, grid: take(array.grid, axis, nearest) };
      if (length <= before) continue;
      const finer = labels.type === 'text' ? [] : finerLabels(labels, length);
      if (new Set(finer).size < length || (labels.type === 'int2' && Math.abs(Number(finer.at(-1))) >= 2 ** 15)) {
        throw call.error(`there are not ${length} different labels for "${array.dimensions[axis].name}"`);
      }
      array = relabel(array, axis, { type: labels.type, values: finer });
    }
    return array;
  },
};
