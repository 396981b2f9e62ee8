import { expect, test } from 'vitest';
import { parseStatements } from '../../sql/parse.ts';
import { print } from '../../sql/print.ts';
import { spliceQuery } from '../../sql/splice-query.ts';
import { fingerprint } from '../../sql/tree.ts';

const treeOf = (sql: string) => parseStatements(sql)[0].tree;

test.each([
  `SELECT * FROM f(NULL, "array" => 'x', "Time" => 3)`,
  'SELECT (ARRAY[1])[1], (CASE WHEN a THEN b END)[1], (a).b, a[1:2], - -a, (-3)::text, (a IS NULL) IS NULL',
  'SELECT a FROM t GROUP BY DISTINCT ROLLUP (a, (b, c)), d ORDER BY a OFFSET 1 FETCH FIRST 2 ROWS WITH TIES',
  `SELECT 'a\\b', 'it''s', "a""b" AS "?column?" INTO TEMP "T" FROM "order"`,
  'WITH "Monthly Means" ("X") AS MATERIALIZED (SELECT 1) SELECT * FROM "Monthly Means" JOIN b USING ("X") AS "J"',
  'SELECT sum(a) OVER "W", sum(a) OVER ("W" ROWS 1 PRECEDING) FROM t WINDOW "V" AS (), "W" AS ("V" ORDER BY b)',
  `INSERT INTO t SELECT 1 FROM (a JOIN b ON true) "J" ON CONFLICT ON CONSTRAINT "P k" DO NOTHING`,
  'PREPARE "P q" (int) AS SELECT $1',
])('prints %s so that it parses to the same tree', (sql) => {
  expect(fingerprint(treeOf(print(treeOf(sql))))).toBe(fingerprint(treeOf(sql)));
});

test('refuses what the printer would change', () => {
  expect(() => print(treeOf('UPDATE ONLY t SET a = json_value(b, c)'))).toThrow(/cannot be combined with arrays/);
});

test.each([
  [`COPY t (a, b) TO STDOUT (NULL 'to')`, `COPY (Q) TO STDOUT (NULL 'to')`],
  [`COPY t -- a\fb\nTO STDOUT (DELIMITER '\x01')`, `COPY (Q) TO STDOUT (DELIMITER '\x01')`],
  ['copy (select (1)) /* to */ to stdout csv', 'COPY (Q) to stdout csv'],
  [
    `CREATE TABLE "é" WITH (a = 'as') AS SELECT 1 AS x WITH NO DATA`,
    `CREATE TABLE "é" WITH (a = 'as') AS Q WITH NO DATA`,
  ],
  ['CREATE VIEW v (a) AS WITH w AS (SELECT 1) TABLE w', 'CREATE VIEW v (a) AS Q '],
])('puts another query into %s', (sql, expected) => {
  expect(spliceQuery(sql)('Q')).toBe(expected);
});

test("keeps the case of EXTRACT's field", () => {
  expect(print(treeOf("SELECT extract('MONTH' FROM t)"))).toContain("extract('MONTH', t)");
});
