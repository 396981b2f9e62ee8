import { expect } from 'vitest';
import type { TestClient } from '../../support/client.ts';
import { until } from '../../support/until.ts';

/**
 * Numbered transactions that each change an array, and an ordinary table in the same way. Whatever happens to the
 * server, the two must agree and hold every transaction that was acknowledged.
 */
export class Ledger {
  private acknowledged = 0;
  private failures: { code?: string; message: string }[] = [];

  /** `source` is an array query with 90,000 cells whose `value` counts from 0. */
  constructor(
    private readonly random: () => number,
    private readonly source: string,
  ) {}

  async create(client: TestClient) {
    const columns = '(n int, y int, x int, v float8, PRIMARY KEY (n, y, x))';
    await client.query(`CREATE TABLE cells ${columns} USING mdarray WITH (keep = '0', chunk = '4,16,16');
      CREATE TABLE mirror ${columns}; CREATE TABLE done (n int PRIMARY KEY, imported boolean)`);
    await client.end();
  }

  /** Gives the errors that stopped the two clients. */
  async workUntilFailure(writer: TestClient, cleaner: TestClient) {
    this.failures = [];
    const repeat = async (client: TestClient, work: () => Promise<unknown>) => {
      try {
        while (this.failures.length === 0) await work();
      } catch (error) {
        this.failures.push(error as Error);
      }
      await client.end();
    };
    await Promise.all([
      repeat(writer, () => this.commit(writer)),
      repeat(cleaner, () => cleaner.query(this.random() < 0.3 ? 'VACUUM FULL cells' : 'VACUUM cells')),
    ]);
    return this.failures;
  }

  /** Fails if the work stops by itself first. */
  async nextCommit() {
    const before = this.acknowledged;
    await until(() => this.acknowledged > before || this.failures.length > 0);
    expect(this.failures).toEqual([]);
  }

  async check(client: TestClient) {
    const last = Number(await client.value('SELECT coalesce(max(n), 0) FROM done'));
    expect([this.acknowledged, this.acknowledged + 1]).toContain(last);
    this.acknowledged = last;
    const rowsOf = (table: string) => client.rows(`SELECT * FROM ${table} ORDER BY n, y, x`);
    expect(JSON.stringify(await rowsOf('cells')) === JSON.stringify(await rowsOf('mirror'))).toBe(true);
    const imported = await client.value('SELECT max(n) FROM done WHERE imported');
    if (imported === null) expect(await client.value(`SELECT to_regclass('imported')`)).toBeNull();
    else {
      const sums = await client.rows('SELECT count(*)::int, sum(abs(value)), min(n), max(n) FROM imported');
      expect(sums).toEqual([[90_000, 45_000 * 89_999, imported, imported]]);
    }
    await client.end();
  }

  private async commit(client: TestClient) {
    const n = this.acknowledged + 1;
    const changes = [
      `INSERT INTO @ VALUES (${n}, 0, 0, ${n})`,
      `INSERT INTO @ SELECT ${n}, y, x, sin(y * x + ${n}) FROM generate_series(1, 20) y, generate_series(1, 20) x`,
      `UPDATE @ SET v = v + 1 WHERE n > ${n - 6} AND x < 12`,
    ].filter(() => this.random() < 0.6);
    const imports = this.random() < 0.25;
    await client.query('BEGIN');
    for (const change of [...changes, `DELETE FROM @ WHERE n < ${n - 20}`]) {
      for (const table of ['cells', 'mirror']) await client.query(change.replace('@', table));
    }
    if (imports) {
      await client.query(`DROP TABLE IF EXISTS imported;
        CREATE TABLE imported USING mdarray AS SELECT *, ${n} AS n FROM (${this.source}) source`);
    }
    await client.query(`INSERT INTO done VALUES (${n}, ${imports})`);
    await client.query('COMMIT');
    this.acknowledged = n;
  }
}
