import { expect, test } from 'vitest';
import { seededRandom } from '../../../bench/random.ts';
import { verifyStore } from '../../../planner/commands/maintain/verify.ts';
import { useServer } from '../../support/server.ts';
import { Twins } from './twins.ts';

// ORTHANT_MODEL_SEEDS=100 runs it for longer.
const SEEDS = Number(process.env.ORTHANT_MODEL_SEEDS ?? 2);
const STEPS = 120;
const server = useServer();

/** Random statements whose effect on a table does not depend on the order of its rows. */
class Statements {
  private readonly random: () => number;
  private extra = false;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  below = (count: number) => Math.floor(this.random() * count);
  pick = <T>(...choices: T[]) => choices[this.below(choices.length)];
  private y = () => this.below(40) - 20;
  private x = () => (this.below(24) - 12) / 2;
  private k = () => `'${this.pick(...'dacbe')}'`;
  private value = () => this.pick('NULL', `'NaN'`, `'-0'`, String(this.below(1000) / 8), String(this.below(9)));
  private cell = () => `(${this.y()}, ${this.x()}, ${this.k()}, ${this.value()}, ${this.pick('NULL', this.k())})`;

  private box() {
    const [y, x] = [this.y(), this.x()];
    return `SELECT y, x / 2.0, ${this.k()}, nullif((y * 7 + x) % 11, 0), 's' || y % 3
      FROM generate_series(${y}, ${y + this.below(14)}) y, generate_series(${2 * x}, ${2 * x + this.below(14)}) x`;
  }

  private condition() {
    const y = this.y();
    return this.pick(
      `y BETWEEN ${y} AND ${y + this.below(20)}`,
      `y = ${y} AND k = ${this.k()}`,
      `v > ${this.below(12)}`,
      `x < ${this.x()} AND s = 's1'`,
      'v IS NULL',
    );
  }

  private conflict() {
    const update = 'ON CONFLICT (y, x, k) DO UPDATE SET v = excluded.v, s = excluded.s';
    return this.pick('', 'ON CONFLICT DO NOTHING', update, update, `${update} WHERE t.v < excluded.v`);
  }

  write() {
    const returning = this.pick('', '', '', 'RETURNING *');
    const insert = 'INSERT INTO t (y, x, k, v, s)';
    return this.pick(
      () => `${insert} VALUES ${this.cell()} ${this.conflict()} ${returning}`,
      () => `${insert} VALUES ${Array.from({ length: 5 }, this.cell)} ${this.conflict()} ${returning}`,
      () => `${insert} ${this.box()} ${this.conflict()} ${returning}`,
      () => `${insert} ${this.box()} ${this.conflict()}`,
      () => `${insert} SELECT y, x, k, v + 1, s FROM u WHERE ${this.condition()} ${this.conflict()}`,
      () => `INSERT INTO u SELECT y, x, k, v, s FROM t WHERE ${this.condition()} ON CONFLICT DO NOTHING`,
      () =>
        `UPDATE t SET ${this.pick('v = v / 2', `v = ${this.value()}`, 's = k', `s = ${this.k()}, v = y`)} WHERE ${this.condition()} ${returning}`,
      () => `DELETE FROM t WHERE ${this.condition()} AND ${this.condition()} ${returning}`,
    )();
  }

  definition() {
    this.extra = !this.extra;
    const column = this.extra ? `ADD IF NOT EXISTS n int DEFAULT ${this.pick('NULL', '3')}` : 'DROP IF EXISTS n';
    return this.pick(`ALTER TABLE t ${column}`, `ALTER TABLE t ${column}`, 'TRUNCATE t');
  }

  /** What changes how an array is stored, and no answer. */
  upkeep() {
    return this.pick(
      'VACUUM t',
      'VACUUM FULL t',
      `ALTER TABLE t ALTER v SET COMPRESSION ${this.pick('plain', 'wavelet', 'smallest', 'auto')}`,
      `ALTER TABLE t SET (chunk = '${[1 + this.below(16), 1 + this.below(16), 1 + this.below(4)]}')`,
      this.pick('CREATE INDEX IF NOT EXISTS i ON t (v)', 'DROP INDEX IF EXISTS i'),
    );
  }
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))('an array and a table agree, seed %i', async (seed) => {
  const make = new Statements(seed);
  const twins = await new Twins(server).connect();
  const columns = 'y int, x float8, k text, v real, s text, PRIMARY KEY (y, x, k)';
  await twins.create('t', columns, `keep = '0'${seed % 2 ? '' : `, chunk = '4,8,2'`}`);
  await twins.create('u', columns, `chunk = '7,5,3'`);
  let savepoints: number | null = null;
  let written = 0;
  for (let step = 0; step < STEPS; step++) {
    const dice = make.below(100);
    if (step === STEPS / 2) {
      await server.restart();
      await twins.connect();
      savepoints = null;
    } else if (dice < 70) {
      const result = await twins.run(dice < 66 ? make.write() : make.definition());
      if (/ [1-9]\d*$/.test(result)) written++;
      if (/^\d/.test(result) && savepoints !== null) {
        await twins.run(savepoints > 0 ? 'ROLLBACK TO s' : 'ROLLBACK');
        if (savepoints === 0) savepoints = null;
      }
    } else if (savepoints === null) {
      if (dice < 85) await twins.arrays.query(make.upkeep());
      else {
        await twins.run(`BEGIN ISOLATION LEVEL ${make.pick('READ COMMITTED', 'REPEATABLE READ')}`);
        savepoints = 0;
      }
    } else {
      const text: string = make.pick(
        'SAVEPOINT s',
        'SAVEPOINT s',
        'COMMIT',
        'COMMIT',
        'ROLLBACK',
        savepoints > 0 ? 'ROLLBACK TO s' : 'SAVEPOINT s',
      );
      await twins.run(text);
      await server.services.catalog.janitor.sweep();
      savepoints = text === 'SAVEPOINT s' ? savepoints + 1 : text === 'ROLLBACK TO s' ? savepoints : null;
    }
    await twins.run(`SELECT * FROM t /* step ${step} */`);
    await twins.run(`SELECT count(*), count(v), min(v), max(v) FILTER (WHERE v < 99) FROM t /* step ${step} */`);
  }
  await twins.run('ROLLBACK');
  await twins.run('SELECT * FROM u');
  expect(written).toBeGreaterThan(STEPS / 8);
  expect((await verifyStore(server.services)).faults).toEqual([]);
});
