import type { Column, Kind } from './arrays.ts';
import type { Dice } from './dice.ts';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='];

/** Expressions that are exact in floating point and raise no error, unless their name says so. */
export class Expressions {
  constructor(
    private readonly dice: Dice,
    private readonly columns: Column[],
  ) {}

  has(kind: Kind) {
    return this.columns.some((column) => column.kind === kind);
  }

  column(kind: Kind, otherwise: () => string) {
    const found = this.columns.filter((column) => column.kind === kind);
    return found.length > 0 && this.dice.chance(0.9) ? this.dice.one(found).sql : otherwise();
  }

  of(kind: Kind, depth = this.dice.int(0, 2)): string {
    return this[kind](depth);
  }

  any(depth = this.dice.int(0, 2)): Column {
    const kind = this.dice.chance(0.7)
      ? this.dice.one(this.columns).kind
      : this.dice.one(['int', 'float', 'bool', 'numeric'] as const);
    return { kind, sql: this.of(kind, depth) };
  }

  number(depth: number) {
    return this.of(this.dice.one(['int', 'int', 'float', 'float', 'numeric'] as const), depth);
  }

  int(depth: number): string {
    const { dice } = this;
    if (depth === 0) return this.column('int', () => `(${dice.int(-3, 9)})::int`);
    const inner = () => this.int(depth - 1);
    return dice.any(
      () => `(${inner()} ${dice.one(['+', '-'])} ${inner()})`,
      () => `(${inner()} ${dice.one(['*', '/', '%'])} ${dice.int(2, 3)})`,
      () => `(${inner()} / nullif(${inner()}, 0))`,
      () => `${dice.one(['abs', '-'])}(${inner()})`,
      () => `${dice.one(['coalesce', 'least', 'greatest', 'nullif'])}(${inner()}, ${inner()})`,
      () => `CASE WHEN ${this.bool(depth - 1)} THEN ${inner()} ${dice.chance(0.6) ? `ELSE ${inner()}` : ''} END`,
      () => `CASE ${inner()} WHEN 0 THEN 5 WHEN 2 THEN ${inner()} END`,
      () => `(${this.bool(depth - 1)})::int`,
      () => `length(${this.text(depth - 1)})`,
      () => `extract(${dice.one(['month', 'dow', 'day'])} FROM ${this.time(depth - 1)})::int`,
    );
  }

  float(depth: number): string {
    const { dice } = this;
    if (depth === 0) return this.column('float', () => `(${dice.int(-8, 12) / 4})::${dice.one(['float8', 'real'])}`);
    const inner = () => this.float(depth - 1);
    return dice.any(
      () => `(${inner()} ${dice.one(['+', '-'])} ${this.number(depth - 1)})`,
      () => `(${inner()} * ${this.of(dice.one(['int', 'float'] as const), 0)})`,
      () => `(${inner()} / ${dice.one(['2', '4.0', '0.5'])})`,
      () => `${dice.one(['abs', '-', 'floor', 'ceil', 'round', 'trunc', 'sign'])}(${inner()})`,
      () => `${dice.one(['coalesce', 'least', 'greatest', 'nullif'])}(${inner()}, ${this.number(depth - 1)})`,
      () => `CASE WHEN ${this.bool(depth - 1)} THEN ${inner()} ELSE ${this.number(depth - 1)} END`,
      () => `(${this.number(depth - 1)})::${dice.one(['float8', 'real'])}`,
    );
  }

  numeric(depth: number): string {
    const { dice } = this;
    if (depth === 0) return this.column('numeric', () => `(${dice.one(['0.5', '2.25', '-1.0', '3.75'])})::numeric`);
    return dice.any(
      () => `(${this.int(depth - 1)} ${dice.one(['+', '-', '*'])} ${this.numeric(0)})`,
      () => `floor(${this.int(depth - 1)} / 2.0)`,
      () => `(${this.int(depth - 1)})::numeric`,
      () => `extract(month FROM ${this.time(depth - 1)})`,
    );
  }

  text(depth: number): string {
    const { dice } = this;
    if (depth === 0) return this.column('text', () => `'${dice.one(['a', 'c', 'm'])}'::text`);
    return dice.any(
      () => `upper(${this.text(depth - 1)})`,
      () => `coalesce(${this.text(depth - 1)}, 'none')`,
      () => `CASE WHEN ${this.bool(depth - 1)} THEN 'yes' ELSE ${this.text(depth - 1)} END`,
      () => `(${this.text(depth - 1)} || ${this.int(0)})`,
    );
  }

  time(depth: number): string {
    const { dice } = this;
    if (depth === 0)
      return this.column('time', () => `${dice.one(['date', 'timestamp'])} '2020-01-${dice.int(10, 28)}'`);
    return dice.any(
      () => `date_trunc('${dice.one(['month', 'week', 'year'])}', ${this.time(depth - 1)})`,
      () => `(${this.time(depth - 1)} + interval '3 days')`,
      () => `(${this.time(depth - 1)})::date`,
    );
  }

  bool(depth: number): string {
    const { dice } = this;
    const operator = dice.one(COMPARISONS);
    const below = Math.max(0, depth - 1);
    const constant = () => dice.one([`${dice.int(-2, 6)}`, `${dice.int(-6, 12) / 4}`, '0.1']);
    const simple = [
      () => this.column('bool', () => `(${this.number(below)} ${operator} ${constant()})`),
      () => `(${this.number(below)} ${operator} ${constant()})`,
      () => `(${this.number(below)} ${operator} ${this.number(below)})`,
      () => `(${this.number(below)} ${dice.one(['', 'NOT'])} BETWEEN ${dice.int(-3, 1)} AND ${constant()})`,
      () =>
        `(${this.number(below)} ${dice.one(['', 'NOT'])} IN (${constant()}, ${constant()}, ${dice.one(['1', 'NULL', this.int(0)])}))`,
      () => `(${dice.one(this.columns).sql} IS ${dice.one(['', 'NOT'])} NULL)`,
      ...(this.has('float')
        ? [() => `(${this.float(below)} ${operator} '${dice.one(['NaN', 'Infinity', '1.5'])}')`]
        : []),
      ...(this.has('time') ? [() => `(${this.time(below)} ${operator} '2020-01-${dice.int(10, 28)}')`] : []),
      ...(this.has('text') ? [() => `(${this.text(below)} ${operator} '${dice.one(['b', 'm', 'q'])}')`] : []),
    ];
    if (depth === 0) return dice.any(...simple);
    return dice.any(
      ...simple,
      () => `(${this.bool(below)} AND ${this.bool(below)})`,
      () => `(${this.bool(below)} OR ${this.bool(below)})`,
      () => `(NOT ${this.bool(below)})`,
      () => `(${this.bool(below)} IS ${dice.one(['TRUE', 'NOT TRUE', 'FALSE', 'UNKNOWN'])})`,
      () => `(${this.number(below)} IS ${dice.one(['', 'NOT'])} DISTINCT FROM ${this.number(below)})`,
      () => `(${this.int(below)} = ANY ('{0,2,3}'))`,
      () => `(${this.int(below)} IN (SELECT generate_series(0, 6, 2)))`,
    );
  }

  /** It may raise an error, or round: only for the outermost select list. */
  risky(): string {
    const { dice } = this;
    const number = () => dice.one([this.int(1), this.float(1)]);
    return dice.any(
      () => `(${number()} / ${number()})`,
      () => `${dice.one(['sqrt', 'ln', 'cos', 'atan', 'cbrt', 'asin'])}(${number()})`,
      () => `power(${this.float(0)}, ${this.int(0)} % 4)`,
      () => `(${this.float(1)})::${dice.one(['int2', 'int4', 'int8'])}`,
      () => `(${this.int(1)} * ${dice.one(['100000000', '3000::int2', '100000000000000000'])})`,
      () => `CASE WHEN ${this.bool(0)} THEN 12 / ${this.int(1)} END`,
    );
  }

  /** `rounds` allows those whose last digits depend on the order of the sum. */
  aggregate(rounds: boolean, windowed = false): Column {
    const { dice } = this;
    const filter = () => (dice.chance(0.2) ? ` FILTER (WHERE ${this.bool(1)})` : '');
    const distinct = () => (!windowed && dice.chance(0.15) ? 'DISTINCT ' : '');
    const kind = dice.one(['int', 'float'] as const);
    const any = this.any();
    const call = (kind: Kind, sql: string) => ({ kind, sql: sql + filter() });
    const makers = [
      () => call('int', 'count(*)'),
      () => call('int', `count(${distinct()}${any.sql})`),
      () => call(kind === 'int' ? 'numeric' : kind, `sum(${distinct()}${this.of(kind)})`),
      () => call(any.kind, `${dice.one(any.kind === 'bool' ? ['bool_and', 'bool_or'] : ['min', 'max'])}(${any.sql})`),
    ];
    const within = () =>
      `(${dice.one([0, 0.25, 0.5, 1])}) WITHIN GROUP (ORDER BY ${this.of(kind)} ${dice.one(['', 'DESC'])})`;
    if (!windowed) makers.push(() => call(kind, `percentile_disc${within()}`));
    if (rounds)
      makers.push(() =>
        call('float', `${dice.one(['avg', 'avg', 'stddev', 'var_pop', 'variance'])}(${this.number(1)})`),
      );
    if (rounds && !windowed) {
      const pair = dice.one([
        'covar_pop',
        'covar_samp',
        'regr_slope',
        'regr_count',
        'regr_avgx',
        'regr_sxy',
        'regr_intercept',
        'corr',
      ]);
      makers.push(
        () => call('float', `${pair}(${this.number(0)}, ${this.number(0)})`),
        () => call('float', `percentile_cont${within()}`),
      );
    }
    return dice.any(...makers);
  }
}
