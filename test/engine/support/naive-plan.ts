// Plans, one cell at a time. An array is a list of cells, each a row of values or undefined where it is empty.
import { placesOf } from '../../storage/arrays.ts';
import { valuesOf } from './engine.ts';
import { evaluate, integer, offsetOf, order } from './naive-expression.ts';

const same = (a, b) => (a === null || b === null ? a === b : order(a, b) === 0);
const total = (values) => values.reduce((sum, value) => sum + Number(value), 0);
const mean = (values) => total(values) / values.length;

function products(xs, ys) {
  const deviations = (values) => {
    const shifted = values.map((value) => Number(value) - Number(values[0]));
    const centre = mean(shifted);
    return shifted.map((value) => value - centre);
  };
  const dy = deviations(ys);
  return total(deviations(xs).map((dx, i) => dx * dy[i]));
}

function percentileOf({ name, percentile: { fraction, descending } }, values) {
  const sorted = values.toSorted((a, b) => order(a, b) * (descending ? -1 : 1));
  if (name === 'percentile_disc') return sorted[Math.max(0, Math.ceil(fraction * sorted.length) - 1)];
  const place = fraction * (sorted.length - 1);
  const [low, high] = [Math.floor(place), Math.ceil(place)].map((at) => Number(sorted[at]));
  return Number.isInteger(place) ? low : low + (place - Math.floor(place)) * (high - low);
}

function callOver(call, type, tuples) {
  const { name } = call;
  const rows = call.distinct ? [...new Set(tuples.map(([value]) => value))].map((value) => [value]) : tuples;
  const n = rows.length;
  if (name.endsWith('count')) return BigInt(n);
  if (n === 0 || (n === 1 && name.endsWith('samp'))) return null;
  const ys = rows.map((row) => row[0]);
  const xs = rows.map((row) => row.at(-1));
  if (call.percentile) return percentileOf(call, ys);
  if (name === 'min' || name === 'max') return ys.toSorted(order).at(name === 'min' ? 0 : -1);
  if (name === 'sum')
    return type === 'int8'
      ? integer(
          type,
          ys.reduce((sum, y) => sum + BigInt(y), 0n),
        )
      : total(ys);
  const [xx, yy, xy] = [products(xs, xs), products(ys, ys), products(xs, ys)];
  const freedom = name.endsWith('samp') ? n - 1 : n;
  if (name.startsWith('stddev')) return Math.sqrt(xx / freedom);
  if (name.includes('var_')) return xy / freedom;
  if (xx === 0 && ['corr', 'regr_slope', 'regr_intercept', 'regr_r2'].includes(name)) return null;
  return {
    avg: mean(ys),
    regr_avgy: mean(ys),
    regr_avgx: mean(xs),
    regr_sxx: xx,
    regr_syy: yy,
    regr_sxy: xy,
    corr: yy === 0 ? null : xy / Math.sqrt(xx * yy),
    regr_slope: xy / xx,
    regr_intercept: mean(ys) - (mean(xs) * xy) / xx,
    regr_r2: yy === 0 ? 1 : (xy * xy) / (xx * yy),
  }[name];
}

function aggregateOf({ input, groups, calls, shape, columns }, cells) {
  const members = [...placesOf(shape)].map(() => []);
  const lists = groups.map((group) => group.values && valuesOf(group.values));
  for (const [at, position] of [...placesOf(input.shape)].entries()) {
    if (!cells[at]) continue;
    const of = (expression) => evaluate(expression, cells[at], position, input.shape);
    const place = groups.map((group, i) => {
      if (group.kind === 'axis') return position[group.axis];
      if (group.kind === 'mapped') return group.ids[offsetOf(position, input.shape, group.axes)];
      const value = of(group.expression);
      return lists[i].findIndex((other) => same(value, other));
    });
    if (!place.includes(-1)) members[offsetOf(place, shape)].push(of);
  }
  return members.map((group) => {
    if (group.length === 0 && groups.length > 0) return undefined;
    return calls.map((call, i) => {
      const tuples = group.filter((of) => !call.filter || of(call.filter) === 1).map((of) => call.operands.map(of));
      return callOver(
        call,
        columns[i],
        tuples.filter((tuple) => !tuple.includes(null)),
      );
    });
  });
}

/** `cellsOf` gives the cells of an input. */
export function naive(plan, cellsOf) {
  const places = [...placesOf(plan.shape)];
  const nulls = (side) => side.columns.map(() => null);
  if (plan.kind === 'join') {
    const right = cellsOf(plan.right);
    return cellsOf(plan.left).map((a, at) => {
      const kept = { both: a && right[at], left: a, either: a || right[at] }[plan.keep];
      return kept && [...(a ?? nulls(plan.left)), ...(right[at] ?? nulls(plan.right))];
    });
  }
  const cells = cellsOf(plan.input);
  const { shape } = plan.input;
  const gathered = (source) =>
    places.map(
      (place) =>
        cells[
          offsetOf(
            shape.map((_, axis) => source(place, axis)),
            shape,
          )
        ],
    );
  switch (plan.kind) {
    case 'filter':
      return cells.map((row, at) => (row && evaluate(plan.condition, row, places[at], shape) === 1 ? row : undefined));
    case 'project':
      return cells.map(
        (row, at) => row && plan.expressions.map((expression) => evaluate(expression, row, places[at], shape)),
      );
    case 'take':
      return places.map((place) => {
        const source = plan.selections.map((list, axis) =>
          list instanceof Int32Array ? list[place[axis]] : list.start + place[axis],
        );
        return !source.includes(-1)
          ? cells[offsetOf(source, shape)]
          : plan.missing === 'null'
            ? nulls(plan)
            : undefined;
      });
    case 'arrange':
      return gathered((place, axis) => place[plan.axes.indexOf(axis)] ?? 0);
    case 'pick': {
      const kept = [...shape.keys()].filter((axis) => !plan.axes.includes(axis));
      return gathered(
        (place, axis) => place[kept.indexOf(axis)] ?? plan.positions[plan.axes.indexOf(axis)][place.at(-1)],
      );
    }
    default:
      return aggregateOf(plan, cells);
  }
}
