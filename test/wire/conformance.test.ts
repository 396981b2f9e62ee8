import { beforeAll, describe, expect, test } from 'vitest';
import { createArrayAndTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { query, RawClient, SYNC, statement } from './raw-client.ts';
import { ROWS, SCRIPTS, type Step } from './scripts.ts';

const server = useServer();

/** Every type, with the values that are hardest to print. */
const KINDS = `SELECT k, (ARRAY['plain', 'é,"q"', E'tab\\there', '', ' \\N'])[k] AS name,
  (ARRAY['0.1', '-0', 'NaN', '3.4028235e38', NULL])[k]::real AS r,
  (ARRAY['0.30000000000000004', '1e15', '-Infinity', '5e-324', '123456.789'])[k]::float8 AS f,
  (ARRAY['-9223372036854775808', '0', NULL, '9007199254740993', '7'])[k]::int8 AS big,
  (k * 6000)::int2 AS small, k % 2 = 0 AS flag,
  (ARRAY['2000-01-01', '0001-01-01 BC', 'infinity', '12345-06-07', '1969-12-31'])[k]::date AS day,
  (ARRAY['2001-02-03 04:05:06.7', '1850-01-01', '-infinity', '0044-03-15 12:00 BC', NULL])[k]::timestamp AS at,
  (ARRAY['2021-03-28 01:00Z', '1880-01-01Z', '2021-10-31 00:30:00.000001Z', 'infinity', NULL])[k]::timestamptz AS zoned
  FROM generate_series(1, 5) k`;

beforeAll(async () => {
  await createArrayAndTable(server.client, 't', 'x,y', ROWS, '2,2');
  await createArrayAndTable(server.client, 'kinds', 'k,name', KINDS);
});

/** The array is asked through Orthant, and its table on the host itself. */
async function replies(side: 'array' | 'table', steps: Step[], settings = {}) {
  const { address } = server.services.host;
  const client = await (side === 'array'
    ? RawClient.open(server.endpoint, settings)
    : RawClient.open({ ...server.endpoint, ...address }, { ...settings, search_path: 'oracle' }));
  const lines = [];
  for (const step of steps) {
    if (typeof step === 'string') lines.push(...(await client.query(step)));
    else if (Array.isArray(step)) lines.push(...(await client.exchange(step)));
    else lines.push(...(await client.exchange(step.send, `${step.until}E`)));
    lines.push('--');
  }
  client.drop();
  return lines;
}

describe('an array replies as a table does', () => {
  test.each(Object.entries(SCRIPTS))('%s', async (_, steps) => {
    // The one difference: the columns of an SQL cursor do not say which table they come from.
    const fetches = steps.some((step) => typeof step === 'string' && step.includes('FETCH'));
    const compared = (line: string) => (fetches ? line.replace(/"tableOid":\w+,"columnNumber":\d+/g, '') : line);
    expect((await replies('array', steps)).map(compared)).toEqual((await replies('table', steps)).map(compared));
  });

  test.each([
    {},
    { DateStyle: 'German' },
    { DateStyle: 'SQL, DMY', TimeZone: 'Asia/Kolkata' },
    { TimeZone: 'Europe/Amsterdam' },
    { extra_float_digits: '0' },
    { extra_float_digits: '-3' },
    { extra_float_digits: '3' },
    { client_encoding: 'LATIN1' },
    { client_encoding: 'WIN1252' },
    { client_encoding: "'utf-8'" },
    { client_encoding: 'SQL_ASCII' },
  ])('in the same bytes under %o', async (settings) => {
    const all = 'SELECT * FROM kinds ORDER BY k';
    const latin = /1/.test(settings.client_encoding ?? '');
    const steps = [
      all,
      [...statement(all, { formats: [1] }), SYNC],
      'SELECT kinds::text FROM kinds ORDER BY k',
      ...['text', 'csv', 'binary'].map((format) => `COPY (${all}) TO STDOUT (FORMAT ${format})`),
      [query(Buffer.from(`SELECT k AS "é" FROM kinds WHERE name LIKE 'é%'`, latin ? 'latin1' : 'utf8'))],
    ];
    expect(await replies('array', steps, settings)).toEqual(await replies('table', steps, settings));
  });

  test('under a setting that changed earlier in the same batch', async () => {
    const all = 'SELECT * FROM kinds ORDER BY k';
    const steps = [
      [...statement("SET DateStyle = 'German'"), ...statement(all), SYNC],
      `SET TimeZone = 'Asia/Tokyo'; ${all}`,
    ];
    expect(await replies('array', steps)).toEqual(await replies('table', steps));
  });
});

test("Orthant's own notices obey client_min_messages", async () => {
  const create =
    "CREATE TABLE noted USING mdarray WITH (dimensions = 'k') AS SELECT 1 AS k, 1.5 AS v; DROP TABLE noted";
  expect((await replies('array', [create]))[0]).toMatch(/^N NOTICE/);
  expect((await replies('array', [create], { client_min_messages: 'warning' }))[0]).toBe('C SELECT 1');
});
