import type { Node } from 'libpg-query';
import { cast, expression } from '../../sql/template.ts';

/** Asks each shard for an aggregate over the call's operands, and gives the column that holds it. */
export type Ask = (aggregate: string) => Node;

/** SQL names of the operand's type. */
export type OperandType = 'int2' | 'int4' | 'int8' | 'float4' | 'float8' | 'numeric';

interface Split {
  /** Whether it takes only numbers, and the shards work on a `real` as on a float8. */
  readonly numeric: boolean;
  /** Combines the shards' aggregates into a value of the call's own type. */
  combine(ask: Ask, type: OperandType): Node;
}

const SUM_TYPES = {
  int2: 'int8',
  int4: 'int8',
  int8: 'numeric',
  float4: 'float4',
  float8: 'float8',
  numeric: 'numeric',
};
const meanType = (type: OperandType): string => (type.startsWith('float') ? 'float8' : 'numeric');
const total = (part: Node): Node => expression`pg_catalog.sum(${part})`;
export const totalCount = (part: Node): Node => expression`coalesce(${total(part)}, 0)::int8`;
const float = (value: Node): Node => cast(value, 'float8');
const root = (value: Node): Node => expression`pg_catalog.sqrt(${value})`;

/** A direct cast would round to 15 digits. */
const exact = (part: Node): Node => expression`${part}::text::numeric`;

/** The sum of products about the overall means. The part between shards cancels, so it is worked out in numeric. */
function aboutMeans(n: Node, a: Node, b: Node, within: Node): Node {
  const [sumA, sumB] = [a, b].map((mean) => total(expression`${n} * ${exact(mean)}`));
  const products = total(expression`${n} * ${exact(a)} * ${exact(b)}`);
  return expression`${total(within)} + (${total(n)} * ${products} - ${sumA} * ${sumB}) / nullif(${total(n)}, 0)`;
}

function spread(lost: 0 | 1, finish: (variance: Node) => Node): Split {
  const combine = (ask: Ask, type: OperandType): Node => {
    const [n, mean] = [ask('count'), ask('avg')];
    const squares = aboutMeans(n, mean, mean, expression`${n} * ${exact(ask('var_pop'))}`);
    return finish(cast(expression`${squares} / ${freedom(n, lost)}`, meanType(type)));
  };
  return { numeric: true, combine };
}

function freedom(n: Node, lost: 0 | 1): Node {
  return lost ? expression`nullif(${total(n)} - 1, 0)` : expression`nullif(${total(n)}, 0)`;
}

/** Each asks the shards only for what it uses. */
class Pair {
  constructor(private readonly ask: Ask) {}

  n(): Node {
    return this.ask('regr_count');
  }

  mean(of: 'x' | 'y'): Node {
    const sum = total(expression`${this.n()} * ${exact(this.ask(`regr_avg${of}`))}`);
    return float(expression`${sum} / ${freedom(this.n(), 0)}`);
  }

  products(a: 'x' | 'y', b: 'x' | 'y'): Node {
    const within = exact(this.ask(`regr_s${a}${b}`));
    return float(aboutMeans(this.n(), this.ask(`regr_avg${a}`), this.ask(`regr_avg${b}`), within));
  }

  slope(): Node {
    return expression`${this.products('x', 'y')} / nullif(${this.products('x', 'x')}, 0)`;
  }

  correlation(): Node {
    return expression`${this.products('x', 'y')} / nullif(${root(this.products('x', 'x'))} * ${root(this.products('y', 'y'))}, 0)`;
  }
}

const pair = (combine: (pair: Pair) => Node): Split => ({ numeric: true, combine: (ask) => combine(new Pair(ask)) });
const same = (value: Node): Node => value;

export const SPLITS: ReadonlyMap<string, Split> = new Map(
  Object.entries<Split>({
    count: { numeric: false, combine: (ask) => totalCount(ask('count')) },
    min: { numeric: false, combine: (ask) => expression`pg_catalog.min(${ask('min')})` },
    max: { numeric: false, combine: (ask) => expression`pg_catalog.max(${ask('max')})` },
    bool_and: { numeric: false, combine: (ask) => expression`pg_catalog.bool_and(${ask('bool_and')})` },
    every: { numeric: false, combine: (ask) => expression`pg_catalog.bool_and(${ask('bool_and')})` },
    bool_or: { numeric: false, combine: (ask) => expression`pg_catalog.bool_or(${ask('bool_or')})` },
    sum: { numeric: true, combine: (ask, type) => cast(total(ask('sum')), SUM_TYPES[type]) },
    avg: {
      numeric: true,
      combine: (ask, type) => expression`${total(ask('sum'))} / ${cast(freedom(ask('count'), 0), meanType(type))}`,
    },
    variance: spread(1, same),
    var_samp: spread(1, same),
    var_pop: spread(0, same),
    stddev: spread(1, root),
    stddev_samp: spread(1, root),
    stddev_pop: spread(0, root),
    regr_count: pair((p) => totalCount(p.n())),
    regr_avgx: pair((p) => p.mean('x')),
    regr_avgy: pair((p) => p.mean('y')),
    regr_sxx: pair((p) => p.products('x', 'x')),
    regr_sxy: pair((p) => p.products('x', 'y')),
    regr_syy: pair((p) => p.products('y', 'y')),
    regr_slope: pair((p) => p.slope()),
    regr_intercept: pair((p) => expression`${p.mean('y')} - ${p.slope()} * ${p.mean('x')}`),
    regr_r2: pair(
      (p) => expression`CASE WHEN ${p.products('x', 'x')} <> 0 THEN coalesce(${p.correlation()} ^ 2, 1) END`,
    ),
    corr: pair((p) => p.correlation()),
    covar_pop: pair((p) => expression`${p.products('x', 'y')} / ${float(freedom(p.n(), 0))}`),
    covar_samp: pair((p) => expression`${p.products('x', 'y')} / ${float(freedom(p.n(), 1))}`),
  }),
);

/** These give the same however often a row is repeated. */
export const BLIND_TO_REPEATS: readonly string[] = ['min', 'max', 'bool_and', 'bool_or', 'every'];
