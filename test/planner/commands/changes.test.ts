import { beforeAll, describe, expect, test } from 'vitest';
import { useServer } from '../../support/server.ts';
import { Twins } from './twins.ts';

const server = useServer();
const twins = new Twins(server);
beforeAll(() => twins.connect());

const GRID = 'y int, x int, v real, n bigint, PRIMARY KEY (y, x)';
const FILL = 'SELECT y, x, y + x / 4.0, y * x FROM generate_series(1, 30) y, generate_series(1, 20) x';

async function grid(name = 't', columns = GRID) {
  await twins.create(name, columns, `chunk = '8,8'`);
  await twins.run(`INSERT INTO ${name} ${FILL}`);
}

describe('INSERT', () => {
  test('has the tags and errors of a table', async () => {
    await twins.create('t', GRID);
    const results = await twins.agree(
      't',
      'INSERT INTO t VALUES (5, 5, 1.5, 7)',
      `INSERT INTO t (x, y, v) VALUES ('1', 9, NULL), (7, 1.6, '2e3')`,
      'INSERT INTO t VALUES (0, 3)',
      'INSERT INTO t VALUES (5, 5, 0, 0)',
      'INSERT INTO t VALUES (6, 6), (6, 6)',
      'INSERT INTO t VALUES (NULL, 1)',
      'INSERT INTO t DEFAULT VALUES',
      'INSERT INTO t VALUES (true, 1)',
      'INSERT INTO t VALUES (3000000000, 1)',
      'INSERT INTO t (y, nope) VALUES (1, 1)',
      'INSERT INTO t SELECT 1, 1 WHERE false',
      `INSERT INTO t ${FILL}`,
      'INSERT INTO t SELECT 100, g % 500 FROM generate_series(1, 501) g',
    );
    expect(results).toEqual([
      ...['INSERT 0 1', 'INSERT 0 2', 'INSERT 0 1', '23505', '23505', '23502', '23502', '42804', '22003', '42703'],
      ...['INSERT 0 0', '23505', '23505'],
    ]);
    expect(await twins.arrays.error('INSERT INTO t VALUES (5, 5)')).toMatchObject({
      detail: 'Key (y, x)=(5, 5) already exists.',
      constraint: 't_pkey',
    });
  });

  test.each([1, 200])('keeps the extremes of every type, %i rows of each at a time', async (copies) => {
    const extremes = {
      smallint: ['-32768', '32767', '0'],
      bigint: ['-9223372036854775808', '9223372036854775807', '9007199254740993'],
      real: ['NaN', '-Infinity', '1e-45', '0.1'],
      float8: ['NaN', 'Infinity', '5e-324', '-1.7976931348623157e308'],
      date: ['infinity', '-infinity', '4713-01-01 BC', '2024-02-29'],
      timestamp: ['infinity', '294276-12-31 23:59:59.999999', '1999-12-31 23:59:59.5'],
      timestamptz: ['-infinity', '2020-06-01 12:00+05:30'],
      text: ['', 'NULL', 'ü "{}", \\ 😀'],
    };
    for (const [type, values] of Object.entries(extremes)) {
      await twins.create('t', `d ${type}, i int, v ${type}, b boolean, PRIMARY KEY (d, i)`);
      const list = `unnest(ARRAY[${values.map((value) => `'${value}'`)}]::${type}[])`;
      const source = `SELECT d, i, d, i % 2 = 0 FROM ${list} d, generate_series(1, ${copies}) i`;
      const results = await twins.agree('t', `INSERT INTO t ${source} RETURNING *`, `INSERT INTO t ${source}`);
      expect(results).toEqual([`INSERT 0 ${values.length * copies}`, '23505']);
    }
  });

  test('reads literals as PostgreSQL does', async () => {
    await twins.create(
      't',
      'k int PRIMARY KEY, s int2, b int8, r real, d float8, a date, t timestamp, z timestamptz, f bool, x text',
    );
    const numbers = [
      '0',
      '-0.0',
      `'-0'`,
      '1.5',
      '40000',
      '16777217',
      '9007199254740993',
      '1e-50',
      `'7'::int2`,
      `'0.1'::float8`,
    ];
    const times = [
      `'2024-02-29'`,
      `'2023-02-29'`,
      `'2024-01-01T10:00:00.250-03:30'`,
      `'2024-01-01 10:00Z'`,
      `'2024-01-01 10:00'`,
    ];
    const others = ['true', `'f'`, '1', 'NULL', `'1'::text`, 'NULL::date'];
    const cases = { sbrd: numbers, atz: [...times, `'2024-01-01 10:00:00.6'::timestamp(0)`], fx: others };
    let key = 0;
    for (const [columns, literals] of Object.entries(cases)) {
      for (const column of columns) {
        for (const literal of literals) await twins.run(`INSERT INTO t (k, ${column}) VALUES (${key++}, ${literal})`);
      }
    }
    expect(await twins.run('SELECT * FROM t')).toMatch(/SELECT [5-9]\d/);
  });

  test('takes zero and minus zero as one label', async () => {
    await twins.create('t', 'd float8 PRIMARY KEY, v float8');
    expect(await twins.agree('t', `INSERT INTO t VALUES (0, '-0')`, `INSERT INTO t VALUES ('-0', 1)`)).toContain(
      '23505',
    );
  });

  test('honours defaults, NOT NULL and CHECK', async () => {
    await twins.create('t', `id serial PRIMARY KEY, v int NOT NULL DEFAULT 4 CHECK (v > 0), w text DEFAULT 'a' || 'b'`);
    const results = await twins.agree(
      't',
      'INSERT INTO t DEFAULT VALUES',
      'INSERT INTO t VALUES (DEFAULT, 2, NULL), (50, DEFAULT, DEFAULT) RETURNING id',
      'INSERT INTO t VALUES (60, NULL)',
      'INSERT INTO t VALUES (61, 1), (62, 0)',
      'UPDATE t SET v = v - 2',
      'UPDATE t SET v = NULL',
      `UPDATE t SET v = DEFAULT, w = 'z' WHERE id = 2`,
    );
    expect(results.slice(2, 6)).toEqual(['23502', '23514', '23514', '23502']);
  });

  test('resolves conflicts', async () => {
    await grid();
    const wide = 'SELECT y, x, 0.5, 1 FROM generate_series(25, 40) y, generate_series(15, 30) x';
    const results = await twins.agree(
      't',
      'INSERT INTO t VALUES (1, 1, 0, 0), (0, 0, 1, 1), (0, 0, 2, 2) ON CONFLICT DO NOTHING RETURNING *',
      'INSERT INTO t AS a VALUES (1, 1, 5), (-1, 1, 6) ON CONFLICT (y, x) DO UPDATE SET v = a.v + excluded.v RETURNING *',
      'INSERT INTO t VALUES (2, 2), (2, 2) ON CONFLICT (y, x) DO UPDATE SET v = 0',
      'INSERT INTO t VALUES (2, 2) ON CONFLICT (y) DO NOTHING',
      'INSERT INTO t VALUES (2, 2) ON CONFLICT (y, x) DO UPDATE SET x = 3',
      'INSERT INTO t VALUES (2, 2) ON CONFLICT (y, x) DO UPDATE SET x = 99 RETURNING old.x, new.x',
      `INSERT INTO t ${wide} ON CONFLICT ON CONSTRAINT t_pkey DO UPDATE SET n = t.n + excluded.n WHERE t.x % 2 = 0
       RETURNING y, x, old.n AS before, n`,
      `INSERT INTO t SELECT y + 1, x, v, n FROM t ON CONFLICT DO NOTHING`,
    );
    expect(results.slice(2, 5)).toEqual(['21000', '42P10', '23505']);
  });

  test('copies between arrays', async () => {
    await grid('u');
    await twins.run('DELETE FROM u WHERE (y + x) % 7 = 0');
    await twins.create('t', 'x bigint, y float8, v float8, n int NOT NULL, PRIMARY KEY (x, y)', `chunk = '5,7'`);
    const results = await twins.agree(
      't',
      'INSERT INTO t SELECT x, y, v, n FROM u WHERE y BETWEEN 10 AND 20',
      'INSERT INTO t SELECT x, y, v, n FROM u WHERE y <= 10',
      'INSERT INTO t SELECT x, y, v, nullif(n, 8) FROM u WHERE y < 10',
      'INSERT INTO t (y, x, n) SELECT y, x, n FROM u WHERE n < 50 AND y < 10',
      'INSERT INTO t SELECT x, y, -v, 0 FROM u WHERE y < 25 ON CONFLICT DO NOTHING',
      'INSERT INTO t SELECT x, y, v * 2, n FROM u ON CONFLICT (x, y) DO UPDATE SET v = excluded.v, n = excluded.n',
      'INSERT INTO t SELECT x, y, v, n * 10000000 FROM u ON CONFLICT DO NOTHING',
    );
    expect([results[1], results[2], results[6]]).toEqual(['23505', '23502', '22003']);
  });

  test('grows an axis only by the labels that get a cell', async () => {
    await grid('u');
    await twins.create('t', 'z text, y int, x int, v real, PRIMARY KEY (z, y, x)');
    await twins.agree('t', `INSERT INTO t SELECT 'a', y, x, v FROM u WHERE n > 550`);
    expect(await server.value(`SELECT shape FROM mda.arrays WHERE name = 't'`)).toEqual([1, 3, 2]);
  });

  test('takes parameters, and rows from a WITH query that writes', async () => {
    await twins.create('t', GRID);
    await twins.run('CREATE TABLE staging AS SELECT 1 AS y, g AS x FROM generate_series(1, 3) g');
    await twins.agree('t', 'WITH moved AS (DELETE FROM staging RETURNING *) INSERT INTO t SELECT * FROM moved');
    expect(await twins.run('SELECT * FROM staging')).toBe('SELECT 0');
    const qualified = 'ON CONFLICT (y, x) DO UPDATE SET n = public.t.x + 1 RETURNING public.t.n';
    expect(await twins.arrays.rows(`INSERT INTO public.t VALUES (1, 2) ${qualified}`)).toEqual([['3']]);
    expect(await twins.arrays.rows('INSERT INTO t VALUES ($1, $2, $3) RETURNING v + $1', [4, 5, 0.5])).toEqual([[4.5]]);
  });
});

describe('UPDATE and DELETE', () => {
  test('change the cells that a table would', async () => {
    await grid();
    const results = await twins.agree(
      't',
      'UPDATE t SET v = v * 2 WHERE y BETWEEN 5 AND 20 AND n % 3 = 0',
      'UPDATE t SET v = NULL, n = x WHERE y = 3 AND x = 4',
      'UPDATE t SET n = 100 / (x - 7)',
      'UPDATE t SET n = 100 / (x - 7) WHERE x <> 7',
      'UPDATE ONLY t a SET (v, n) = (a.n, length(v::text)) WHERE x > 15',
      'UPDATE t SET (v, n) = (SELECT max(v), count(*) FROM t) WHERE y = 1',
      'UPDATE t SET v = y',
      'DELETE FROM t WHERE n > 10 AND x > 3',
      'DELETE FROM t WHERE y = 1 AND x = 1 RETURNING *',
      'UPDATE t SET v = 1 WHERE false RETURNING v',
      'UPDATE t SET v = v + 1 WHERE x = 2 RETURNING old.v, new.v AS now, t::text, (SELECT max(v) FROM t)',
      'UPDATE t SET x = x + 100 WHERE y < 5',
      'UPDATE t SET x = 1 WHERE y = 9',
      'UPDATE t SET x = NULL WHERE y = 9',
      'DELETE FROM t',
      `INSERT INTO t ${FILL}`,
      'TRUNCATE t',
      'INSERT INTO t VALUES (1, 1)',
    );
    expect([results[2], results[12], results[13]]).toEqual(['22012', '23505', '23502']);
  });

  test('join other tables and arrays, and change a cell once', async () => {
    await grid();
    await grid('u');
    await twins.run('CREATE TABLE marks AS SELECT g % 4 AS y, point(g % 4, 1) AS p FROM generate_series(1, 8) g');
    await twins.agree(
      't',
      'UPDATE t SET v = t.v - u.n FROM u WHERE t.y = u.y AND t.x = u.x AND u.v > 9',
      'UPDATE t SET n = n + 1 FROM marks m WHERE m.y = t.y RETURNING *',
      'DELETE FROM t USING marks WHERE marks.y = t.y AND x < 3 RETURNING x, p[0]',
      'DELETE FROM t WHERE (y, x) IN (SELECT x, y FROM u WHERE n < 99)',
      'TRUNCATE marks, u, t',
    );
  });
});

test('checks privileges as on a table', async () => {
  await grid();
  const guest = await server.connectAsNewRole('guest');
  const writes = ['INSERT INTO t (y, x) VALUES (0, 0)', 'UPDATE t SET v = 1', 'DELETE FROM t', 'TRUNCATE t'];
  const definitions = [
    'ALTER TABLE t ALTER v SET COMPRESSION plain',
    'CREATE INDEX ON t (v)',
    `CALL restore_version('t', 1)`,
  ];
  for (const text of [...writes, ...definitions]) expect((await guest.error(text)).code, text).toBe('42501');
  expect(await guest.rows('SELECT name FROM mda.arrays UNION ALL SELECT name FROM mda.coordinates')).toEqual([]);

  await server.query('GRANT INSERT (y, x), SELECT (y, x), UPDATE (v) ON t TO guest');
  for (const text of writes.slice(0, 2)) await guest.query(text);
  const refused = [
    'INSERT INTO t VALUES (0, 1, 2)',
    'UPDATE t SET n = 1',
    'UPDATE t SET v = n',
    'UPDATE t SET v = 2 RETURNING n',
  ];
  for (const text of [...refused, ...writes.slice(2), ...definitions])
    expect((await guest.error(text)).code, text).toBe('42501');

  const forged = `SELECT mda_catalog.record(json_build_object('xid', pg_current_xact_id()::text, 'record', 't'::regclass::oid)::text, '')`;
  expect((await guest.error(forged)).code).toBe('42501');
});
