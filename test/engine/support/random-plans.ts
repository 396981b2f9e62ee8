import { cellsOf } from '../../../codecs/column.ts';
import { range } from '../../../engine/tiling/box.ts';
import { columnOf, placesOf } from '../../storage/arrays.ts';
import { aggregate, byAxis, column, filter, project, take } from './build.ts';
import { order } from './naive-expression.ts';
import { naive } from './naive-plan.ts';
import { NUMBERS, randomExpression, randomValue, someAxes, TYPES } from './random-expressions.ts';

const SIDES = { small: [0, 90, 14, 7, 4], large: [0, 200_000, 450, 58, 21] };
const ROUNDED = ['avg', 'var_samp', 'var_pop', 'stddev_samp', 'stddev_pop'];
const PAIRS = [
  'corr',
  'covar_pop',
  'covar_samp',
  ...'count avgx avgy sxx syy sxy slope intercept r2'.split(' ').map((name) => `regr_${name}`),
];

/** Makes random plans over stored arrays, and knows the cells of each. */
export class RandomPlans {
  private readonly known = new Map();

  constructor(
    private readonly random,
    private readonly storeCells,
    private readonly size = 'small',
  ) {}

  cellsOf = (plan) => {
    if (!this.known.has(plan)) this.known.set(plan, naive(plan, this.cellsOf));
    return this.known.get(plan);
  };

  expression(plan, type = this.random.pick(TYPES), depth = this.random.below(3)) {
    return randomExpression(this.random, plan, type, depth);
  }

  /** Values drift along the array, and nulls and empty cells come in runs, so that summaries have something to say. */
  async scan(wished = undefined) {
    const { random } = this;
    const rank = 1 + random.below(4);
    const side = SIDES[this.size][rank];
    const shape =
      wished ??
      range(rank).map(() => Math.ceil(side * (this.size === 'large' ? 0.6 + 0.4 * random.next() : random.next())));
    const types = range(1 + random.below(3)).map(() => random.pick(TYPES));
    const run = Math.ceil(cellsOf(shape) / 8);
    const holes = random.pick([0, 0, 0.5]);
    const runs = range(8).map((at) => ({
      empty: random.next() < holes ? random.pick([0.3, 1]) : 0,
      nulls: random.pick([0, 0, 0.2, 1]),
      odd: random.next() < 0.1 ? 0.05 : 0,
      centre: 3 * at,
    }));
    const cells = [...placesOf(shape)].map((_, at) => {
      const kind = runs[Math.floor(at / run)];
      return random.next() < kind.empty ? undefined : types.map((type) => randomValue(random, type, kind));
    });
    const chunkShape =
      random.next() < 0.3 ? undefined : shape.map((length) => Math.ceil(length * (0.15 + 0.6 * random.next())));
    const plan = await this.storeCells(shape, types, cells, { chunkShape });
    this.known.set(plan, cells);
    return plan;
  }

  selection(length) {
    const { random } = this;
    const start = random.below(length);
    const all = Int32Array.from(range(length));
    return random.pick([
      () => ({ start: 0, count: length }),
      () => ({ start: 0, count: length }),
      () => ({ start, count: Math.ceil(random.next() * (length - start)) }),
      () => all.toReversed(),
      () => all.map((at) => (at + start) % length),
      () => all.map((at) => Math.max(-1, at - start)),
      () => all.filter((at) => at % 3 === start % 3),
      () => all.map(() => random.below(length + 1) - 1),
      () => all.map((at) => at >> 1),
    ])();
  }

  group(input) {
    const { random } = this;
    const choice = random.below(5);
    if (choice < 2 && input.shape.length > 0) return byAxis(random.below(input.shape.length));
    if (choice < 4) {
      const axes = someAxes(random, input.shape);
      const count = cellsOf(axes.map((axis) => input.shape[axis]));
      const step = Math.ceil(count * random.next() * 0.5);
      const idOf = random.pick([(at) => Math.floor(at / step) % 50, (at) => at % 3, () => random.below(5) - 1]);
      return { kind: 'mapped', axes, ids: Int32Array.from(range(count), idOf) };
    }
    const expression = this.expression(input, undefined, random.below(2));
    return { kind: 'value', expression, values: columnOf(expression.type, this.distinct(input, expression)) };
  }

  distinct(input, expression) {
    const values = new Set(this.cellsOf(project(input, [expression])).flatMap((row) => row ?? []));
    return [...[...values].filter((value) => value !== null).sort(order), ...(values.has(null) ? [null] : [])];
  }

  /** Without `rounded`, only calls whose results are exact, so that a plan above can compare them. */
  aggregate(input, rounded) {
    const { random } = this;
    const bare = random.next() < 0.5 && input.columns.length > 0;
    const operand = (types) => {
      const own = bare && column(input, random.below(input.columns.length));
      return own && types.includes(own.type) ? own : this.expression(input, random.pick(types));
    };
    const percentile = () => ({ fraction: random.pick([0, 0.25, 0.5, 0.75, 1]), descending: random.next() < 0.3 });
    const distinct = () => random.next() < 0.15;
    const exact = [
      () => ({ name: 'count', operands: [] }),
      () => ({ name: 'count', operands: [operand(TYPES)], distinct: distinct() }),
      () => ({ name: 'sum', operands: [operand(NUMBERS)], distinct: distinct() }),
      () => ({ name: random.pick(['min', 'max']), operands: [operand(TYPES)] }),
    ];
    const others = [
      () => ({ name: random.pick(ROUNDED), operands: [operand(NUMBERS)], distinct: distinct() }),
      () => ({ name: random.pick(PAIRS), operands: [operand(NUMBERS), operand(NUMBERS)] }),
      () => ({ name: 'percentile_disc', operands: [operand(TYPES)], percentile: percentile() }),
      () => ({ name: 'percentile_cont', operands: [operand(NUMBERS)], percentile: percentile() }),
    ];
    const calls = range(random.below(4)).map(() => ({
      ...random.pick(rounded && random.next() < 0.5 ? others : exact)(),
      filter: random.next() < 0.15 ? this.expression(input, 'bool') : undefined,
    }));
    const plan = aggregate(
      input,
      range(random.below(4)).map(() => this.group(input)),
      calls,
    );
    return cellsOf(plan.shape) > 4 * SIDES[this.size][1] + 2000
      ? aggregate(input, plan.groups.slice(0, 1), calls)
      : plan;
  }

  /** One more operator on top. */
  async extend(input) {
    const { random } = this;
    const { shape, columns } = input;
    const usable = shape.length > 0 && cellsOf(shape) > 0;
    switch (random.below(usable ? 10 : 5)) {
      case 0:
      case 1:
        return filter(input, this.expression(input, 'bool', 1 + random.below(2)));
      case 2:
        return project(
          input,
          range(1 + random.below(3)).map(() => this.expression(input)),
        );
      case 3:
        return this.aggregate(input, false);
      case 4: {
        const kept = [...shape.keys()].filter((axis) => shape[axis] !== 1 || random.next() < 0.5);
        const axes = [...kept, ...(shape.length < 4 && random.next() < 0.5 ? [null] : [])].sort(
          () => random.next() - 0.5,
        );
        return { kind: 'arrange', input, axes, shape: axes.map((axis) => shape[axis] ?? 1 + random.below(3)), columns };
      }
      case 5:
      case 6:
        return take(
          input,
          shape.map((length) => this.selection(length)),
          random.pick(['empty', 'null']),
        );
      case 7: {
        const axes = [...new Set([...someAxes(random, shape), random.below(shape.length)])].sort();
        const points = 1 + random.below(12);
        const positions = axes.map((axis) => Int32Array.from(range(points), () => random.below(shape[axis])));
        return {
          kind: 'pick',
          input,
          axes,
          positions,
          shape: [...shape.filter((_, axis) => !axes.includes(axis)), points],
          columns,
        };
      }
      default: {
        const right = random.next() < 0.5 ? await this.scan(shape) : filter(input, this.expression(input, 'bool'));
        return {
          kind: 'join',
          left: input,
          right,
          keep: random.pick(['both', 'left', 'either']),
          shape,
          columns: [...columns, ...right.columns],
        };
      }
    }
  }

  async plan(depth) {
    let plan = await this.scan();
    for (let step = 0; step < depth; step++) plan = await this.extend(plan);
    return plan;
  }
}
