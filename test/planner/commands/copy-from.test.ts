import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { streamStatement } from '../../../cli/stream-statement.ts';
import { useServer } from '../../support/server.ts';
import { Twins } from './twins.ts';

const server = useServer();
const twins = new Twins(server);
beforeAll(() => twins.connect());

async function copy(options: string, input: string | Buffer) {
  await twins.run('TRUNCATE t');
  const result = await twins.run(`COPY t ${options}`, input);
  await twins.run(`SELECT * FROM t /* ${JSON.stringify(input.toString().slice(0, 200))} */`);
  return result;
}

test.each(['text', 'csv', 'binary'])('loads what PostgreSQL writes as %s, cut anywhere', async (format) => {
  const columns = 'a timestamptz, b text, c smallint, d date, e real, f float8, g bigint, h boolean, s text';
  await twins.create('t', `${columns}, PRIMARY KEY (a, b, c)`);
  const source = `SELECT timestamptz '2020-01-01' + g / 1000 * interval '1.5 s', E'k\\n,"\\\\' || g / 100 % 10, (g % 100)::int2,
    date '1999-01-01' + g % 9, (nullif(g % 7, 0) / 3.0)::real, sqrt(g) * 10 ^ (g % 40 - 20), g * 700000000000001, g % 3 = 0,
    CASE g % 3 WHEN 0 THEN '' WHEN 1 THEN 'é' || g END FROM generate_series(1, 12000) g`;
  const pieces: Buffer[] = [];
  await streamStatement(twins.tables, `COPY (${source}) TO STDOUT (FORMAT ${format})`, {
    copyOut: (bytes) => void pieces.push(Buffer.from(bytes)),
  });
  expect(await twins.run(`COPY t FROM STDIN (FORMAT ${format})`, Buffer.concat(pieces), 4099)).toBe('COPY 12000');
  await twins.run('SELECT * FROM t');
  // Within the first line's second field, so that the line has one fault only.
  const cut = Buffer.concat(pieces).subarray(0, format === 'binary' ? 60 : 24);
  expect(await copy(`FROM STDIN (FORMAT ${format})`, cut)).toMatch(/^22/);
});

test('reads numbers as PostgreSQL does', async () => {
  await twins.create('t', 'k int PRIMARY KEY, s smallint, r real, d float8, b bigint');
  const floats = ['-0', '.5', '5.', '+1', ' 1 ', '1e-40', '1e39', '1e-400', '-inf', 'NaN', '0x10', '1.2.3', '-', '.'];
  const halfway = ['1.00000005960464477539062500001', '16777217', '0.1000000000000000055511'];
  for (const text of [...floats, ...halfway]) {
    await copy('(k, r) FROM STDIN csv', `1,${text}\n`);
    await copy('(k, d) FROM STDIN csv', `1,${text}\n`);
  }
  for (const text of ['-32768', '32768', '-0', '1_0', '1.0', '9007199254740993', '99999999999999999999']) {
    await copy('(k, s) FROM STDIN csv', `1,${text}\n`);
    await copy('(k, b) FROM STDIN csv', `1,${text}\n`);
  }
});

test('splits any text as PostgreSQL does', async () => {
  await twins.create('t', 'k int PRIMARY KEY, a text, b text');
  const field = fc.array(fc.constantFrom('a', 'N', '1', 'x', 'é', '\\', '\\N', '"', '""', ',', '\t', ' '), {
    maxLength: 4,
  });
  const options = fc.constantFrom(
    '',
    'csv',
    `csv escape '\\'`,
    `(FORMAT csv, NULL 'N', FORCE_NULL (a), FORCE_NOT_NULL (b))`,
  );
  const property = fc.asyncProperty(
    options,
    field,
    field,
    fc.constantFrom('\n', '\r\n', ''),
    async (given, a, b, end) => {
      await copy(`FROM STDIN ${given}`, ['1', a.join(''), b.join('')].join(given ? ',' : '\t') + end);
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 80, endOnFailure: true });
});

test('takes options, defaults and constraints', async () => {
  await twins.create('t', `k int PRIMARY KEY, v real DEFAULT 2 CHECK (v < 10), s text`);
  expect([
    await copy(`(s, k) FROM STDIN (FORMAT csv, HEADER match, DELIMITER ';')`, 's;k\na;1\n"";2\n;3'),
    await copy('(s, k) FROM STDIN (FORMAT csv, HEADER match)', 'k,s\n'),
    await copy('FROM STDIN csv header WHERE k > 1', 'any\n1,1,a\n2,2,b\n'),
    await copy(`FROM STDIN (ENCODING 'latin1')`, Buffer.from('1\t1\té\n\\.\n', 'latin1')),
    await copy('FROM STDIN', Buffer.from('1\t1\té\n', 'latin1')),
    await copy('FROM STDIN csv', '1,11,a\n'),
    await copy('FROM STDIN csv', ',1,a\n'),
    await copy('FROM STDIN csv', '1,1,a\n1,2,b\n'),
    await copy('(k, nope) FROM STDIN', ''),
    await copy('FROM STDIN', ''),
  ]).toEqual(['COPY 3', '22P04', 'COPY 1', 'COPY 1', '22021', '23514', '23502', '23505', '42703', 'COPY 0']);
});

test('reads a file on the server, and says where a bad value is', async () => {
  await twins.create('t', 'k int PRIMARY KEY, day date');
  writeFileSync(join(server.filesFolder, 'good.csv'), '1,2020-01-01\n2,Jan 5 2020\n');
  writeFileSync(join(server.filesFolder, 'bad.csv'), 'k,day\n3,2020-01-01\n4,soon\n');
  expect((await server.query(`COPY t FROM 'good.csv' csv`)).rowCount).toBe(2);
  expect(await server.error(`COPY t FROM 'bad.csv' csv header`)).toMatchObject({
    code: '22007',
    where: 'COPY t, line 3, column day: "soon"',
  });
  expect((await server.error(`COPY t FROM 'none.csv'`)).code).toBe('58P01');
  expect((await server.error(`COPY t FROM '../outside.csv'`)).code).toBe('42501');
  expect(await server.rows('SELECT * FROM t ORDER BY k')).toEqual([
    [1, '2020-01-01'],
    [2, '2020-01-05'],
  ]);
});
