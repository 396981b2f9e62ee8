// Each operation, on values at the edges of its type, gives the host's value or the host's error.
import { beforeAll, expect, test } from 'vitest';
import { withScratch } from '../../codecs/kernel-memory.ts';
import { Evaluator } from '../../engine/expressions/evaluator.ts';
import { operandVector } from '../../engine/expressions/operand.ts';
import { ALL } from '../../engine/tile.ts';
import { toColumn, toVector } from '../../engine/tiles/columns.ts';
import { columnOf } from '../storage/arrays.ts';
import { useServer } from '../support/server.ts';
import { arithmetic, cast, compare } from './support/build.ts';

const server = useServer();

const signed = (texts: string) => ['0', ...texts.split(' ').flatMap((text) => [text, `-${text}`])];
const EDGES = {
  int2: [...signed('1 7 182 32767'), '-32768'],
  int4: [...signed('1 7 32768 46341 2147483647'), '-2147483648'],
  int8: [...signed('1 7 2147483648 3037000500 9007199254740993 9223372036854775807'), '-9223372036854775808'],
  float4: ['NaN', '-0', ...signed('1e-45 1e-30 0.5 2.5 32767.5 2147483648 1e30 3.4e38 Infinity')],
  float8: [
    'NaN',
    '-0',
    ...signed('5e-324 1e-200 0.5 1 2 3 32767.5 746 2147483647.5 9223372036854775808 1e200 1.7e308 Infinity'),
  ],
};
const TYPES = Object.keys(EDGES);
/** C libraries differ in the last bit of these. */
const ROUNDED = 'cbrt exp ln log10 sin cos tan asin acos atan'.split(' ');

function parse(type: string, text: string) {
  if (type === 'bool') return Number(text === 'true');
  return type === 'int8' ? BigInt(text) : type === 'float4' ? Math.fround(Number(text)) : Number(text);
}

beforeAll(() =>
  server.query(`CREATE FUNCTION outcome(expression text) RETURNS text LANGUAGE plpgsql AS $$
    DECLARE result text;
    BEGIN EXECUTE 'SELECT (' || expression || ')::text' INTO result; RETURN result;
    EXCEPTION WHEN data_exception THEN RETURN '!' || SQLSTATE || ' ' || SQLERRM; END $$`),
);

function inEngine(expression, type: string, texts: string[]) {
  try {
    return withScratch(() => {
      const columns = texts.map((text) => toVector(columnOf(type, [parse(type, text)])));
      const evaluator = new Evaluator([1], { start: [0], size: [1] }, { exists: ALL, columns });
      return toColumn(operandVector(evaluator.value(expression), 1), 1).values[0];
    });
  } catch (error) {
    return `!${error.code} ${error.message}`;
  }
}

/** `sql` has $1 and perhaps $2 for the operands. */
async function expectSameAsHost(type: string, sql: string, build, tolerance = 0) {
  const cases = EDGES[type].flatMap((a) => (sql.includes('$2') ? EDGES[type].map((b) => [a, b]) : [[a]]));
  const texts = cases.map((operands) => sql.replace(/\$(\d)/g, (_, n) => `('${operands[n - 1]}'::${type})`));
  const { rows } = await server.query('SELECT outcome(e) FROM unnest($1::text[]) e', [texts]);
  const expression = build(...[0, 1].map((column) => ({ kind: 'column', type, column })));
  const differences = cases.flatMap((operands, i) => {
    const expected = rows[i].outcome[0] === '!' ? rows[i].outcome : parse(expression.type, rows[i].outcome);
    const actual = inEngine(expression, type, operands);
    const near = tolerance > 0 && Math.abs(actual - expected) < tolerance * Math.abs(expected);
    return Object.is(actual, expected) || near ? [] : `${texts[i]} is ${expected}, not ${actual}`;
  });
  expect(differences).toEqual([]);
}

const math = (name, ...operands) => ({ kind: 'math', type: operands[0].type, name, operands });

test.each(TYPES)('arithmetic, comparisons and casts of %s', async (type) => {
  for (const operator of type.startsWith('int') ? '+-*/%' : '+-*/') {
    await expectSameAsHost(type, `$1 ${operator} $2`, (a, b) => arithmetic(a, operator, b));
  }
  for (const operator of ['=', '<>', '<', '<=', '>', '>=']) {
    await expectSameAsHost(type, `$1 ${operator} $2`, (a, b) => compare(a, operator, b));
  }
  for (const to of TYPES) await expectSameAsHost(type, `$1::${to}`, (a) => cast(to, a));
  await expectSameAsHost(type, 'abs($1)', (a) => math('abs', a));
  await expectSameAsHost(type, '-$1', (a) => math('negate', a));
});

test.each([...'sign floor ceil round trunc sqrt radians degrees'.split(' '), ...ROUNDED])('%s', (name) =>
  expectSameAsHost('float8', `${name}($1)`, (a) => math(name, a), ROUNDED.includes(name) ? 1e-15 : 0),
);

test.each(['power', 'atan2'])('%s', (name) =>
  expectSameAsHost('float8', `${name}($1, $2)`, (a, b) => math(name, a, b), 1e-15),
);
