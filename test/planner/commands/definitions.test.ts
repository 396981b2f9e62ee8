import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { useServer } from '../../support/server.ts';
import { Twins } from './twins.ts';

const server = useServer();
const twins = new Twins(server);
beforeAll(() => twins.connect());
beforeEach(async () => {
  await server.query('DROP TABLE IF EXISTS c CASCADE');
  await twins.create('t', 'y int, x int, v real, PRIMARY KEY (y, x)', `chunk = '8,8'`);
  await twins.run(
    'INSERT INTO t SELECT y, x, nullif(y * x, 6) FROM generate_series(1, 20) y, generate_series(1, 10) x',
  );
});

const codeOf = async (text: string) => (await server.error(text)).code;

describe('CREATE TABLE', () => {
  test('copies an array query, with its axes', async () => {
    expect(
      (await server.query('CREATE TABLE c USING mdarray AS SELECT x, v * 2 AS w, y FROM t WHERE y > 5')).rowCount,
    ).toBe(150);
    expect(await server.rows(`SELECT dimensions, shape, cells, version FROM mda.arrays WHERE name = 'c'`)).toEqual([
      [['x', 'y'], [10, 15], '150', '1'],
    ]);
    expect(await server.value('SELECT w FROM c WHERE x = 3 AND y = 7')).toBe(42);
  });

  test('takes any query with dimensions, and stores numeric as float8', async () => {
    await server.query(`CREATE TABLE c (k, "Day") USING mdarray WITH (dimensions = '"Day", K', keep = '1 hour') AS
      SELECT 'a'::varchar, date '2020-01-01' + g, g / 4.0 AS v FROM generate_series(1, 3) g`);
    expect(server.client.notices.at(-1)?.message).toBe('column "v" is numeric, and is stored as float8');
    expect(
      await server.rows(`SELECT dimension, type, first_label, last_label FROM mda.dimensions WHERE name = 'c'`),
    ).toEqual([
      ['Day', 'date', '2020-01-02', '2020-01-04'],
      ['k', 'text', 'a', 'a'],
    ]);
    expect(await server.value('SELECT sum(v) FROM c')).toBe(1.5);
    expect((await server.query('CREATE TABLE IF NOT EXISTS c USING mdarray AS SELECT * FROM t')).rowCount).toBeNull();
    expect(await codeOf('CREATE TABLE c USING mdarray AS SELECT * FROM t')).toBe('42P07');
  });

  test.each([
    ['(a int) USING mdarray', '42P16'],
    ['USING mdarray AS SELECT 1 AS a', '42P16'],
    [`USING mdarray WITH (dimensions = 'b') AS SELECT 1 AS a`, '42703'],
    [`USING mdarray WITH (dimensions = 'a') AS SELECT 1 AS a FROM generate_series(1, 2)`, '23505'],
    [`USING mdarray WITH (dimensions = 'y') AS SELECT * FROM t`, '23505'],
    ['USING mdarray AS SELECT y, x, 1 / (v - 200) FROM t', '22012'],
    ['USING mdarray AS SELECT y, x, point(y, x) FROM t', '0A000'],
    [`(a int PRIMARY KEY) USING mdarray WITH (chunk = '4,4')`, '22023'],
    [`(a int PRIMARY KEY) USING mdarray WITH (keep = '-1 day')`, '22023'],
    [`(a int PRIMARY KEY) USING mdarray WITH (keep = 'long')`, '22007'],
    ['(a int PRIMARY KEY) USING mdarray WITH (fillfactor = 50)', '22023'],
    ['(a int PRIMARY KEY, v real COMPRESSION gzip) USING mdarray', '22023'],
    ['(a boolean PRIMARY KEY) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY, v numeric) USING mdarray', '0A000'],
    ['(a timestamp(0) PRIMARY KEY) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY, v int UNIQUE) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY DEFERRABLE) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY, b int REFERENCES c) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY, v int GENERATED ALWAYS AS (a + 1) STORED) USING mdarray', '0A000'],
    ['(a int PRIMARY KEY) PARTITION BY RANGE (a) USING mdarray', '0A000'],
    [
      `(${[...'abcdefghijklm'].map((name) => `${name} int`)}, PRIMARY KEY (${[...'abcdefghijklm']})) USING mdarray`,
      '54011',
    ],
  ])('refuses c %s, and leaves no table', async (rest, code) => {
    expect(await codeOf(`CREATE TABLE c ${rest}`)).toBe(code);
    expect(await server.value(`SELECT to_regclass('c')`)).toBeNull();
  });
});

describe('with little memory', () => {
  const small = useServer({ memory: 64 });

  test('a long expression over a broadcast join is stored in pieces', async () => {
    const value = Array.from({ length: 12 }, (_, term) => `abs(a - b * ${term})`).join(' + ');
    await small.query(`CREATE TABLE ys USING mdarray WITH (dimensions = 'y') AS SELECT y, y::float8 AS a FROM generate_series(1, 600) y;
      CREATE TABLE xs USING mdarray WITH (dimensions = 'x') AS SELECT x, -x::float8 AS b FROM generate_series(1, 600) x;
      CREATE TABLE c USING mdarray AS SELECT y, x, ${value} AS v FROM ys, xs`);
    expect(await small.rows('SELECT count(*)::int, max(abs(v - 12 * y - 66 * x)) FROM c')).toEqual([[360_000, 0]]);
  });
});

describe('ALTER TABLE', () => {
  test('adds, drops and renames columns, and validates constraints', async () => {
    const results = await twins.agree(
      't',
      'ALTER TABLE t ADD a int NOT NULL',
      'ALTER TABLE t ALTER v SET NOT NULL',
      'ALTER TABLE t ADD CHECK (v < 100)',
      'ALTER TABLE t ADD CONSTRAINT small CHECK (v < 100) NOT VALID',
      'ALTER TABLE t VALIDATE CONSTRAINT small',
      'INSERT INTO t VALUES (0, 0, 100)',
      'ALTER TABLE t DROP CONSTRAINT small',
      `ALTER TABLE t ADD a int, ADD b text NOT NULL DEFAULT 'new', ADD IF NOT EXISTS v real`,
      'UPDATE t SET a = y WHERE x = 1',
      'ALTER TABLE t DROP v',
      'ALTER TABLE t RENAME a TO v',
      'ALTER TABLE t RENAME y TO "row"',
      'ALTER TABLE t ADD a date, ALTER v SET DEFAULT 3, DROP IF EXISTS nope',
      'INSERT INTO t ("row", x) VALUES (0, 0)',
    );
    expect(results.slice(0, 6)).toEqual(['23502', '23502', '23514', 'ALTER TABLE', '23514', '23514']);
  });

  test('moves an array to another name, schema and owner', async () => {
    const heir = await server.connectAsNewRole('heir');
    await server.query(`GRANT heir TO orthant; CREATE SCHEMA s AUTHORIZATION heir; ALTER TABLE t RENAME TO c;
      ALTER TABLE c SET SCHEMA s; ALTER TABLE s.c OWNER TO heir`);
    await heir.query(`ALTER TABLE s.c ADD w int DEFAULT 1; COMMENT ON COLUMN s.c.w IS 'one'`);
    expect(await heir.rows('SELECT sum(w), min(schema) FROM s.c, mda.arrays')).toEqual([['200', 's']]);
    await heir.query('DROP OWNED BY heir');
    expect(await server.rows(`SELECT name FROM mda.arrays WHERE schema = 's'`)).toEqual([]);
  });

  test('add_dimension gives the cells a label', async () => {
    await server.query(
      `CALL add_dimension('t', 'run', 'first'); INSERT INTO t SELECT y, x, v + 1, 'second' FROM t WHERE y = 1`,
    );
    expect(await server.rows('SELECT run, count(*), max(v) FROM t GROUP BY run ORDER BY run')).toEqual([
      ['first', '200', 200],
      ['second', '10', 11],
    ]);
    expect(await codeOf(`INSERT INTO t VALUES (1, 1, 0, 'first')`)).toBe('23505');
    expect(await codeOf(`CALL add_dimension('t', 'x', 0)`)).toBe('42701');
    expect(await codeOf(`CALL add_dimension('t', 'z')`)).toBe('42883');
    expect(await codeOf(`CALL add_dimension('oracle.t', 'z', 0)`)).toBe('42809');
  });
});

describe('encodings', () => {
  const encoding = () => server.rows(`SELECT compression, bins, binning FROM mda.attributes WHERE name = 't'`);

  test('SET COMPRESSION changes no cell, and can be rolled back', async () => {
    for (const name of ['plain', 'packed', 'wavelet', 'wavelet_huffman', 'smallest', 'auto']) {
      await server.query(`ALTER TABLE t ALTER v SET COMPRESSION ${name}`);
      expect(await encoding()).toEqual([[name, null, null]]);
      await twins.run('SELECT * FROM t');
    }
    await server.query('BEGIN; ALTER TABLE t ALTER v SET COMPRESSION plain; ROLLBACK');
    expect(await encoding()).toEqual([['auto', null, null]]);
  });

  test('an index stays right under writes, until it is dropped', async () => {
    await server.query('CREATE INDEX ON t (v) WITH (bins = 10, binning = equi_width)');
    expect(await encoding()).toEqual([['auto', 10, 'equi_width']]);
    expect(await server.value(`SELECT indexdef FROM pg_indexes WHERE indexname = 't_v_idx'`)).toContain('(v)');
    await twins.agree('t', 'UPDATE t SET v = v * 9 WHERE x > 5', `INSERT INTO t VALUES (0, 0, 'NaN')`);
    await twins.run('SELECT count(*), min(v) FROM t WHERE v > 150');
    expect(await codeOf('CREATE INDEX ON t (v)')).toBe('0A000');
    await server.query('CREATE INDEX IF NOT EXISTS t_v_idx ON t (v); DROP INDEX t_v_idx');
    expect(await encoding()).toEqual([['auto', null, null]]);
    await twins.run('SELECT * FROM t');
  });
});

test('refuses what an array cannot honour, by every route', async () => {
  await server.query(`CREATE TABLE c (y int, x int, v real, PRIMARY KEY (y, x));
    CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'; CREATE VIEW all_t AS SELECT * FROM t`);
  const hidden = [
    'INSERT INTO t VALUES (0, 0)',
    'UPDATE t SET v = 0',
    'DELETE FROM t',
    'TRUNCATE t',
    'ALTER TABLE t ADD w int',
  ];
  for (const text of [
    ...[...hidden, 'CREATE INDEX ON t (v)', 'CREATE TABLE d (a int) USING mdarray'].map(
      (inner) => `DO $$ BEGIN ${inner}; END $$`,
    ),
    'WITH gone AS (DELETE FROM t RETURNING *) SELECT count(*) FROM gone',
    'MERGE INTO t USING (VALUES (0)) s(y) ON t.y = s.y WHEN NOT MATCHED THEN INSERT VALUES (0, 0)',
    'INSERT INTO all_t VALUES (0, 0)',
    'CREATE TRIGGER watch BEFORE INSERT ON t EXECUTE FUNCTION nothing()',
    'CREATE OR REPLACE TRIGGER mda_guard BEFORE INSERT ON t EXECUTE FUNCTION nothing()',
    'DROP TRIGGER mda_guard ON t',
    'ALTER TABLE t DISABLE TRIGGER ALL',
    'CREATE RULE quiet AS ON INSERT TO t DO INSTEAD NOTHING',
    'CREATE POLICY some_rows ON t USING (v > 0)',
    'ALTER TABLE t ENABLE ROW LEVEL SECURITY',
    'ALTER TABLE c ADD FOREIGN KEY (y, x) REFERENCES t',
    'ALTER TABLE t ADD FOREIGN KEY (y, x) REFERENCES c',
    'ALTER TABLE t ADD UNIQUE (v)',
    'ALTER TABLE c INHERIT t',
    'ALTER TABLE c SET ACCESS METHOD mdarray',
    'ALTER TABLE t SET ACCESS METHOD heap',
    'ALTER TABLE t DROP CONSTRAINT t_pkey',
    'ALTER TABLE t DROP x',
    'ALTER TABLE t ALTER v TYPE float8',
    'CREATE INDEX ON t (x)',
    'CREATE UNIQUE INDEX ON t (v)',
    'CREATE INDEX ON t (v) WHERE v > 0',
    'CREATE TEMP TABLE d (a int PRIMARY KEY) USING mdarray',
    'CREATE MATERIALIZED VIEW d USING mdarray AS SELECT * FROM t',
  ]) {
    expect(await codeOf(text), text).toBe('0A000');
  }
  expect(await codeOf('INSERT INTO c VALUES (1, 1); ALTER TABLE c ADD FOREIGN KEY (y, x) REFERENCES t')).toBe('0A000');
  expect((await server.error('MERGE INTO t USING c ON true WHEN MATCHED THEN DELETE')).message).toContain('"t"');
  await twins.run('SELECT * FROM t');
  await server.query('DROP VIEW all_t');
});

test('a prepared or explained write is either done or refused', async () => {
  for (const text of [
    'PREPARE p AS DELETE FROM t WHERE y = 1; EXECUTE p',
    'EXPLAIN ANALYZE DELETE FROM t WHERE y = 2',
  ]) {
    const code = await twins.arrays.query(text).then(
      () => null,
      (error) => error.code,
    );
    if (code === null) await twins.tables.query(text);
    else expect(code).toBe('0A000');
    await twins.run('SELECT * FROM t');
  }
});

test('the host knows how many rows an array has, and that it has no pages', async () => {
  const size = () => server.rows(`SELECT reltuples, relpages FROM pg_class WHERE oid = 't'::regclass`);
  expect(await size()).toEqual([[200, 0]]);
  await server.query('INSERT INTO t VALUES (0, 0)');
  for (const text of ['ANALYZE t', 'VACUUM ANALYZE', 'VACUUM t, oracle.t']) {
    await server.query(text);
    expect(await size(), text).toEqual([[201, 0]]);
  }
});

test('mda.coordinates lists an axis in its order, with labels of the same transaction', async () => {
  await server.query('BEGIN; INSERT INTO t VALUES (1, -3)');
  const labels = await server.rows(
    `SELECT position, label FROM mda.coordinates WHERE name = 't' AND dimension = 'x' LIMIT 2`,
  );
  await server.query('ROLLBACK');
  expect(labels).toEqual([
    [0, '-3'],
    [1, '1'],
  ]);
});
