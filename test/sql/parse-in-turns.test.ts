import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseStatements } from '../../sql/parse.ts';
import { parseInTurns, parseRows } from '../../sql/parse-in-turns.ts';
import { fingerprint } from '../../sql/tree.ts';

const inTurns = (source: string) => parseInTurns(source, Buffer.from(source), new AbortController().signal);

const VALUES = [
  '1.5e3',
  '-7',
  '$1',
  'DEFAULT',
  "'a),(;''b'",
  "'\\'",
  "E'\\'),('",
  "e'a''\\');'",
  "E'a'\n '\\');'",
  '$$);$$',
  "$é$ $$ '; $é$",
  "'🌊 select'",
  '"a"");"',
  'a$b$',
  'f(1, (2))',
  "1 /* ); /* ' */ ); */",
  "2 -- ');\n",
  '3-/**/-4',
];
const rows = (values: string[], count: number) =>
  Array.from({ length: count }, (_, at) => `(${at}, ${values[at % values.length]})`).join(', ');

const inserts = fc
  .tuple(
    fc.constantFrom(
      'INSERT INTO t VALUES',
      '/* é */ insert into "values" (a, b) values',
      'INSERT INTO s.t AS u VALUES',
    ),
    fc.array(fc.constantFrom(...VALUES), { minLength: 1 }),
    fc.constantFrom(1, 2, 400),
    fc.constantFrom('', ' ', ' RETURNING a, b', ' ON CONFLICT (a) DO UPDATE SET b = 2', ' ORDER BY 1 LIMIT 3'),
  )
  .map(([head, values, count, tail]) => `${head} ${rows(values, count)}${tail}`);
const others = fc.constantFrom(
  '',
  "SELECT ';é' AS a",
  '(SELECT 1) UNION SELECT 2',
  'CREATE RULE r AS ON INSERT TO t DO (NOTIFY a; NOTIFY b)',
  'CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END',
);

test('a text parsed in turns gives the statements that it gives whole', async () => {
  let pieces = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(inserts, others), { maxLength: 3 }), async (texts) => {
      const source = texts.join(';\n');
      const whole = parseStatements(source);
      const statements = await inTurns(source);
      expect(statements.map(({ text, start }) => [text, start])).toEqual(whole.map(({ text, start }) => [text, start]));
      for (const [at, { tree, laterRows = [] }] of statements.entries()) {
        pieces += laterRows.length;
        const { InsertStmt: insert } = tree as never;
        if (laterRows.length > 0) insert.selectStmt.SelectStmt.valuesLists.push(...laterRows.flatMap(parseRows));
        expect(fingerprint(tree)).toBe(fingerprint(whole[at].tree));
        expect(insert?.relation).toEqual(whole[at].tree.InsertStmt?.relation);
        expect(insert?.returningClause).toEqual(whole[at].tree.InsertStmt?.returningClause);
      }
    }),
    { seed: 7, numRuns: 60 },
  );
  expect(pieces).toBeGreaterThan(10);
});

test.each([
  `INSERT INTO t VALUES ${rows(['1'], 2000)}, (1, (SELECT max(v) FROM u))`,
  `INSERT INTO t (VALUES (0, 1)) UNION VALUES ${rows(['1'], 2000)}`,
  `WITH gone AS (DELETE FROM u) INSERT INTO t VALUES ${rows(['1'], 2000)}`,
])('an INSERT that is more than its rows is parsed whole: %#', async (source) => {
  expect((await inTurns(source))[0].laterRows).toBeUndefined();
});
