import { beforeAll, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

// The twelve operations of Mišev, Rodionych and Baumann. The values are those that other systems reserve for nulls,
// so any use of a sentinel would turn one of them into a null, or a null into one of them.
const server = useServer();
const VALUES = [0, null, -9999, NaN, null, -32768, 9.969209968386869e36, 255];

const valuesOf = async (from, value = 'v') => (await server.rows(`SELECT ${value} FROM ${from} ORDER BY x`)).flat();

beforeAll(async () => {
  await server.query('CREATE TABLE a (x int, v float8, PRIMARY KEY (x)) USING mdarray');
  await server.query('INSERT INTO a SELECT x - 1, v FROM unnest($1::float8[]) WITH ORDINALITY AS t(v, x)', [VALUES]);
});

test('serialize and deserialize', async () => {
  await server.query('VACUUM FULL a');
  await server.restart();
  expect(await valuesOf('a')).toEqual(VALUES);
});

test('export and import', async () => {
  await server.query("COPY a TO 'a.nc' (FORMAT netcdf)");
  await server.query("CREATE TABLE b USING mdarray AS SELECT * FROM read_array('a.nc', nan_is_null => false)");
  expect(await valuesOf('b')).toEqual(VALUES);
});

test.each([
  ['unary', 'a', 'abs(v)', VALUES.map((value) => value && Math.abs(value))],
  [
    'binary',
    'a JOIN shift(a, x = 1) AS s USING (x)',
    'a.v * 0 + s.v',
    [null, null, null, NaN, null, null, -32768, VALUES[6]],
  ],
  ['aggregate', 'regrid(a, count(v), x = 2)', 'count_v::int', [1, 2, 1, 2]],
  ['subset', 'subset(a, x BETWEEN 1 AND 5)', 'v', VALUES.slice(1, 6)],
  ['extend', 'extend(a, x BETWEEN -1 AND 8)', 'v', [null, ...VALUES, null]],
  ['scale', 'rescale(a, x = 16)', 'v', VALUES.flatMap((value) => [value, value])],
  ['mosaic', 'mosaic(a, shift(a, x = 1))', 'v', VALUES.with(1, 0).with(4, NaN)],
])('%s', async (_, from, value, expected) => {
  expect(await valuesOf(from, value)).toEqual(expected);
});

test('clip', async () => {
  await server.query(
    "CREATE TABLE c USING mdarray WITH (dimensions = 'y,x') AS SELECT y, x, v FROM a, generate_series(0, 1) y",
  );
  const clipped =
    "clip(c, 'POLYGON((-0.5 -0.5, 7.5 -0.5, 7.5 0.5, 3.5 0.5, 3.5 1.5, -0.5 1.5, -0.5 -0.5))', x => x, y => y)";
  expect(await valuesOf(`${clipped} WHERE y = 0`)).toEqual(VALUES);
  expect(await valuesOf(`${clipped} WHERE y = 1`)).toEqual([...VALUES.slice(0, 4), null, null, null, null]);
});
