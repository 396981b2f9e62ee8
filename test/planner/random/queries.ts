import type { Column, Source, Table } from './arrays.ts';
import type { Dice } from './dice.ts';
import { Expressions } from './expressions.ts';

interface Select {
  sql: string;
  keys: Column[];
  values: Column[];
}

const FRAMES = [
  '',
  'ROWS 1 PRECEDING',
  'ROWS 3 PRECEDING',
  'ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING',
  'ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING',
  'ROWS BETWEEN 9 PRECEDING AND 2 PRECEDING',
  'ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING',
  'ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING',
];

/** Queries whose rows, and whose order where they have one, are fully determined. */
export class Queries {
  #names = 0;
  #ctes: string[] = [];

  constructor(
    private readonly dice: Dice,
    private readonly tables: Table[],
  ) {}

  next() {
    const { dice } = this;
    this.#ctes = [];
    const { sql, keys, values } = this.#select(dice.one([0, 0, 1, 1, 2]), true);
    const ctes = this.#ctes.length > 0 ? `WITH ${this.#ctes} ` : '';
    if (keys.length === 0 || dice.chance(0.6)) return { sql: ctes + sql, ordered: false };
    const order = [...dice.some(values, 0, 1), ...dice.shuffled(keys)].map(
      (column) => `${column.sql} ${this.#direction()}`,
    );
    const limit =
      !sql.includes('risky') && dice.chance(0.5) ? `LIMIT ${dice.int(0, 9)} OFFSET ${dice.one([0, 0, 2])}` : '';
    return { sql: `${ctes}${sql} ORDER BY ${order} ${limit}`, ordered: true };
  }

  #direction() {
    return this.dice.one(['', '', 'DESC', 'DESC NULLS LAST', 'NULLS FIRST']);
  }

  #name(prefix: string) {
    return `${prefix}${this.#names++}`;
  }

  #aliased(from: string, { keys, values }: Pick<Source, 'keys' | 'values'>): Source {
    const alias = this.#name('q');
    const qualified = (columns: Column[]) => columns.map(({ sql, kind }) => ({ sql: `${alias}.${sql}`, kind }));
    return { from: `${from} ${alias}`, keys: qualified(keys), values: qualified(values) };
  }

  #item(depth: number): Source {
    const table = this.dice.one(this.tables);
    if (depth === 0) return this.#aliased(table.from, table);
    const select = this.#select(depth - 1, false);
    if (this.dice.chance(0.7)) return this.#aliased(`(${select.sql})`, select);
    const name = this.#name('w');
    this.#ctes.push(`${name} AS (${select.sql})`);
    return this.#aliased(name, select);
  }

  #source(depth: number): Source {
    const { dice } = this;
    const left = this.#item(depth);
    if (dice.chance(0.7)) return left;
    const right = this.#item(dice.int(0, depth));
    const unused = [...left.keys];
    const equalities = right.keys.flatMap((key) => {
      const same = unused.findIndex(({ sql }) => sql.split('.')[1] === key.sql.split('.')[1]);
      const found = same >= 0 ? same : unused.findIndex(({ kind }) => kind === key.kind);
      return found < 0 || dice.chance(0.08) ? [] : [`${unused.splice(found, 1)[0].sql} = ${key.sql}`];
    });
    if (equalities.length === 0 && left.keys.length + right.keys.length > 3) return left;
    const kind = dice.one(['', '', '', 'LEFT', 'LEFT', 'RIGHT', equalities.length > 0 ? 'FULL' : '']);
    const [keys, values] = [
      [...left.keys, ...right.keys],
      [...left.values, ...right.values],
    ];
    const extra = kind !== 'FULL' && dice.chance(0.25) ? [new Expressions(dice, [...keys, ...values]).bool(0)] : [];
    return {
      from: `${left.from} ${kind} JOIN ${right.from} ON ${[...equalities, ...extra].join(' AND ') || 'true'}`,
      keys,
      values,
    };
  }

  #window({ keys }: Source, make: Expressions, rounds: boolean): Column {
    const { dice } = this;
    const over = (call: Column, partition: Column[], rest: string) => ({
      kind: call.kind,
      sql: `${call.sql} OVER (${partition.length > 0 ? `PARTITION BY ${partition.map(({ sql }) => sql)}` : ''} ${rest})`,
    });
    if (keys.length === 0 || dice.chance(0.25)) return over(make.aggregate(rounds, true), dice.some(keys), '');
    const [along, ...others] = dice.shuffled(keys);
    const order = `ORDER BY ${along.sql} ${this.#direction()}`;
    const value = make.any(1);
    const fallback =
      dice.chance(0.3) && (value.kind === 'int' || value.kind === 'float') ? `, ${make.of(value.kind, 0)}` : '';
    return dice.any(
      () => over(make.aggregate(rounds, true), others, `${order} ${dice.one(FRAMES)}`),
      () => over(make.aggregate(rounds, true), others, `${order} ${dice.one(FRAMES)}`),
      () =>
        over(
          { kind: value.kind, sql: `${dice.one(['lag', 'lead'])}(${value.sql}, ${dice.int(-1, 2)}${fallback})` },
          others,
          order,
        ),
      () => over({ kind: 'int', sql: 'row_number()' }, others, order),
    );
  }

  #union(depth: number): Select {
    const source = this.#item(depth);
    const make = new Expressions(this.dice, [...source.keys, ...source.values]);
    const kind = this.dice.one(['int', 'float'] as const);
    const [tag, value, keys] = [
      this.#name('c'),
      this.#name('c'),
      source.keys.map(({ kind }) => ({ kind, sql: this.#name('c') })),
    ];
    const branch = (number: number) => {
      const columns = [`${number} AS ${tag}`, ...source.keys.map(({ sql }, index) => `${sql} AS ${keys[index].sql}`)];
      return `SELECT ${columns}, ${make.of(kind)} AS ${value} FROM ${source.from} WHERE ${make.bool(1)}`;
    };
    return {
      sql: `${branch(1)} UNION ALL ${branch(2)}`,
      keys: [{ sql: tag, kind: 'int' }, ...keys],
      values: [{ sql: value, kind }],
    };
  }

  #membership(source: Source) {
    const inner = this.#item(0);
    const pairs = [...inner.keys, ...this.dice.some(inner.values, 0, 1)].flatMap((column) => {
      const outer = [...source.keys, ...source.values].filter(({ kind }) => kind === column.kind);
      return outer.length > 0 ? [[this.dice.one(outer).sql, column.sql]] : [];
    });
    const where = new Expressions(this.dice, inner.values).bool(0);
    const query = `SELECT ${pairs.map(([, own]) => own)} FROM ${inner.from} WHERE ${where}`;
    return pairs.length > 0
      ? `(${pairs.map(([outer]) => outer)}) ${this.dice.one(['', '', 'NOT'])} IN (${query})`
      : 'true';
  }

  /** A subquery for each row of the last table, which is the ordinary one. */
  #lateral(): Select {
    const { dice } = this;
    const table = this.tables[this.tables.length - 1];
    const [outer, inner] = [this.#aliased(table.from, table), this.#item(0)];
    const make = new Expressions(dice, [...inner.keys, ...inner.values]);
    const conditions = outer.keys.flatMap((key) => {
      const other = inner.keys.find(({ kind }) => kind === key.kind);
      return other ? [`${other.sql} ${dice.one(['=', '=', '=', '<'])} ${key.sql}`] : [];
    });
    const [group] = dice.some(inner.keys, 0, 1);
    const [value, alias] = [make.aggregate(false), this.#name('q')];
    const where = [...conditions, make.bool(0)].join(' AND ');
    const query = `(SELECT ${group ? `${group.sql} AS g,` : ''} ${value.sql} AS v FROM ${inner.from} WHERE ${where} ${group ? 'GROUP BY 1' : ''})`;
    const scalar = !group && dice.chance(0.5);
    const columns = [
      ...outer.keys,
      ...(group ? [{ ...group, sql: `${alias}.g` }] : []),
      { ...value, sql: scalar ? query : `${alias}.v` },
    ];
    const named = columns.map(({ kind }) => ({ kind, sql: this.#name('c') }));
    const join = scalar ? '' : `${dice.one(['', 'LEFT'])} JOIN LATERAL ${query} ${alias} ON true`;
    const list = columns.map(({ sql }, index) => `${sql} AS ${named[index].sql}`);
    return { sql: `SELECT ${list} FROM ${outer.from} ${join}`, keys: named.slice(0, -1), values: named.slice(-1) };
  }

  #select(depth: number, outermost: boolean): Select {
    const { dice } = this;
    if (dice.chance(0.04)) return this.#lateral();
    if (dice.chance(0.07)) return this.#union(depth);
    const source = this.#source(depth);
    const make = new Expressions(dice, [...source.keys, ...source.values]);
    const onKeys = source.keys.length > 0 ? new Expressions(dice, source.keys) : make;
    const conditions = Array.from({ length: dice.one([0, 0, 1, 1, 2]) }, () =>
      dice.one([make, onKeys]).bool(dice.int(0, 2)),
    );
    if (dice.chance(0.06)) conditions.push(this.#membership(source));
    const from = `FROM ${source.from}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`;
    const several = (maker: () => Column) => Array.from({ length: dice.int(1, 3) }, maker);
    // Rounded and risky columns are shown, but never sorted by.
    const shown: string[] = [];
    const finish = (head: string, keys: Column[], values: Column[], tail = ''): Select => {
      const named = [...keys, ...values].map(({ sql, kind }) => ({ sql: this.#name('c'), kind, source: sql }));
      const list = [...named.map(({ sql, source }) => `${source} AS ${sql}`), ...shown];
      return {
        sql: `${head} ${list.join(', ')} ${from} ${tail}`,
        keys: named.slice(0, keys.length),
        values: named.slice(keys.length),
      };
    };
    const shape = dice.one(['rows', 'rows', 'groups', 'groups', 'groups', 'windows', 'distinct']);
    const groupKeys = () => [
      ...dice.some(source.keys, 0, 2),
      ...dice.some([onKeys.any(1), dice.one([onKeys, make]).any(1)], 0, 1),
    ];
    if (shape === 'distinct') return finish('SELECT DISTINCT', [...groupKeys(), make.any(1)], []);
    if (shape === 'rows' && source.keys.length > 1 && !outermost && dice.chance(0.2)) {
      const [group, leading] = [dice.one(source.keys).sql, make.any(1).sql];
      const order = [
        group,
        ...[leading, ...source.keys.map(({ sql }) => sql)].map((sql) => `${sql} ${this.#direction()}`),
      ];
      return finish(`SELECT DISTINCT ON (${group})`, source.keys, [make.any()], `ORDER BY ${order}`);
    }
    if (shape === 'groups') {
      const keys = groupKeys();
      if (outermost)
        shown.push(make.aggregate(true).sql, ...(dice.chance(0.1) ? [`max(${make.risky()}) AS risky`] : []));
      const having =
        shown.length < 2 && dice.chance(0.2) ? `HAVING ${new Expressions(dice, [make.aggregate(false)]).bool(0)}` : '';
      const groups = keys.length > 0 ? `GROUP BY ${keys.map((_, index) => index + 1)}` : '';
      return finish(
        'SELECT',
        keys,
        several(() => make.aggregate(false)),
        `${groups} ${having}`,
      );
    }
    if (outermost && shape === 'windows') shown.push(this.#window(source, make, true).sql);
    if (outermost && shape === 'rows' && dice.chance(0.4)) shown.push(`${make.risky()} AS risky`);
    return finish(
      'SELECT',
      source.keys,
      several(() => (shape === 'windows' ? this.#window(source, make, false) : make.any())),
    );
  }
}
