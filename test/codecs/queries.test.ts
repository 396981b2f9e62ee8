import { beforeAll, expect, test } from 'vitest';
import { COMPRESSIONS } from '../../codecs/compression.ts';
import { createArrayAndTable, expectSameAsTable } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';

const server = useServer();

async function explained(sql) {
  const text = (await server.rows(`EXPLAIN ANALYZE ${sql}`)).map((row) => row[0]).join('\n');
  const [total, skipped, summarised, decoded] = /total=(\d+) skipped=(\d+) summarised=(\d+) decoded=(\d+)/
    .exec(text)
    .slice(1)
    .map(Number);
  return { text, total, skipped, summarised, decoded };
}

beforeAll(() =>
  createArrayAndTable(
    server.client,
    'hills',
    'y,x',
    `SELECT y, x, (500 * sin(y / 40.0) * cos(x / 60.0) + (y * 31 + x * 17) % 23)::int2 AS h,
       CASE WHEN (y - 40) ^ 2 + (x - 50) ^ 2 < 300 THEN NULL WHEN y = 7 AND x % 50 = 0 THEN 'NaN'
         ELSE round((20 * sin(y / 9.0) + x / 7.0)::numeric, 2) END::real AS v
     FROM generate_series(0, 132) y, generate_series(0, 300) x`,
    '64,256',
  ),
);

const QUERIES = [
  'SELECT count(v), min(v), max(v), sum(h), min(h) FROM hills',
  'SELECT count(*), sum(h), min(h), max(h) FROM hills WHERE h BETWEEN -100 AND 250',
  'SELECT count(*), min(v), max(v), sum(h) FROM hills WHERE v > 12.5',
  'SELECT count(*), sum(v::float8), min(v), max(v) FROM hills WHERE v >= -3 AND v < 12.5',
  'SELECT y, count(v), max(h) FROM hills WHERE h > 400 OR v IS NULL GROUP BY y',
  'SELECT * FROM hills WHERE h = 77 AND x > 20',
  'SELECT * FROM hills WHERE y = 40',
  'SELECT h FROM hills ORDER BY h DESC LIMIT 5',
];

async function expectSameAnswers() {
  for (const query of QUERIES) await expectSameAsTable(server.client, query, { tolerance: 1e-12 });
}

test.each(COMPRESSIONS)('%s changes no answer', async (compression) => {
  await server.query(
    `ALTER TABLE hills ALTER h SET COMPRESSION ${compression}, ALTER v SET COMPRESSION ${compression}`,
  );
  const codec = { auto: 'packed', smallest: 'modelled' }[compression] ?? compression;
  expect(await server.value("SELECT codec FROM mda.attributes WHERE attribute = 'h'")).toContain(codec);
  await expectSameAnswers();
});

test('an overview comes from the synopsis, and is close to the true means', async () => {
  await server.query('ALTER TABLE hills ALTER h SET COMPRESSION wavelet, ALTER v SET COMPRESSION wavelet_huffman');
  const { text, total, summarised, decoded } = await explained('SELECT h FROM overview(hills, size => 20)');
  expect(text).toContain('Synopsis Scan on hills');
  expect([summarised, decoded]).toEqual([total, 0]);
  const rough = await server.rows('SELECT y, x, h, v FROM overview(hills, size => 20) ORDER BY y, x');
  const exact = await server.rows(
    'SELECT y, x, avg_h AS h, avg_v AS v FROM regrid(hills, avg(h), avg(v), y = 8, x = 16) ORDER BY y, x',
  );
  expect(rough.map(([y, x]) => [y, x])).toEqual(exact.map(([y, x]) => [y, x]));
  expect(rough.map(([, , , v]) => v === null || Number.isNaN(v))).toEqual(
    exact.map(([, , , v]) => v === null || Number.isNaN(v)),
  );
  // Where a box is ragged, a wavelet step weighs its two unequal halves alike.
  expect(Math.max(...rough.map(([, , h], at) => Math.abs(h - exact[at][2])))).toBeLessThan(15);
  expect(Math.max(...rough.map(([, , , v], at) => Math.abs(v - exact[at][3]) || 0))).toBeLessThan(2);
});

test('a value index answers a range from its bins', async () => {
  await server.query('CREATE TABLE copy USING mdarray AS SELECT * FROM hills; CREATE INDEX ON copy (h)');
  const { text, total, summarised } = await explained('SELECT sum(h), count(*) FROM copy WHERE h BETWEEN -100 AND 250');
  expect([text.includes('Value Index Scan'), summarised]).toEqual([true, total]);
});

test('a value index stays right under writes', async () => {
  await server.query('CREATE INDEX ON hills (h) WITH (bins = 20, binning = equi_width); CREATE INDEX ON hills (v)');
  await expectSameAnswers();
  for (const write of [
    'UPDATE hills SET h = h * 3, v = -v WHERE y BETWEEN 30 AND 70',
    'DELETE FROM hills WHERE h BETWEEN 0 AND 40',
    "INSERT INTO hills VALUES (-1, 400, 77, 'Infinity'), (133, 0, -30000, NULL)",
  ]) {
    await expectSameAsTable(server.client, write);
    await expectSameAnswers();
  }
});
