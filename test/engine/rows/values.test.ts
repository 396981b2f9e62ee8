import { expect, test } from 'vitest';
import { seededRandom } from '../../../bench/random.ts';
import { cellTypeOf, newCells, type ValueType } from '../../../codecs/cell-type.ts';
import { heapBytes, mark, release } from '../../../codecs/kernel-memory.ts';
import { RowPrinter } from '../../../engine/rows/row-printer.ts';
import { ALL, allocateCells } from '../../../engine/tile.ts';
import { useServer } from '../../support/server.ts';

const server = useServer();
const random = seededRandom(1);
const SAMPLES = Number(process.env.SAMPLES ?? 20_000);

function printed(type: ValueType, values: readonly (number | bigint)[]) {
  const marked = mark();
  const cellType = cellTypeOf(type);
  const cells = newCells(cellType, values.length);
  cells.set(values as never);
  const vector = { type: cellType, values: allocateCells(cellType, values.length), valid: ALL };
  heapBytes.set(new Uint8Array(cells.buffer), vector.values);
  const printer = new RowPrinter([{ type, source: 0 }], { kind: 'copyText' });
  const { batches } = printer.print(
    { exists: ALL, columns: [vector] },
    { start: [0], size: [values.length] },
    0,
    Infinity,
  );
  release(marked);
  const bytes = Buffer.concat(batches.map((batch) => batch.bytes));
  const lines: string[] = [];
  for (let at = 0; at < bytes.length; at += 1 + bytes.readInt32BE(at + 1)) {
    lines.push(bytes.toString('utf8', at + 5, at + bytes.readInt32BE(at + 1)));
  }
  return lines;
}

/** `expression` turns `x`, the text of each value, into the same value in PostgreSQL. */
async function expectAsPostgres(type: ValueType, values: readonly (number | bigint)[], expression = `x::${type}`) {
  await server.query("SET TimeZone = 'UTC'");
  const texts = values.map((value) => (Object.is(value, -0) ? '-0' : String(value)));
  const { rows } = await server.client.printed(`SELECT ${expression} FROM unnest($1::text[]) x`, [texts]);
  const ours = printed(type, values);
  expect(ours.length).toBe(values.length);
  expect(rows.flatMap(([text], i) => (text === ours[i] ? [] : [[text, ours[i]]])).slice(0, 10)).toEqual([]);
}

const many = <Value>(make: () => Value) => Array.from({ length: SAMPLES }, make);
const randomWords = (count: number) => Uint32Array.from({ length: count }, () => random() * 2 ** 32).buffer;
const SPECIAL = [0, -0, Number.NaN, Infinity, -Infinity];
const powers = (base: number, from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, i) => (base === 10 ? Number(`1e${from + i}`) : base ** (from + i)));
const shortDecimal = (digits: number, exponents: number) =>
  Number(`${Math.floor(random() * 10 ** Math.ceil(random() * digits))}e${Math.round((random() - 0.5) * exponents)}`);

test('float8 prints its shortest decimal', async () => {
  await expectAsPostgres('float8', [
    ...SPECIAL,
    ...powers(2, -1074, 1023),
    ...powers(10, -323, 308),
    ...[Number.MAX_VALUE, 2 ** 53 + 2, 123456789012345, 1234567890123456, 0.00012, -0.000012],
    ...new Float64Array(randomWords(2 * SAMPLES)),
    ...many(() => shortDecimal(17, 60)),
  ]);
});

test('float4 prints its shortest decimal', async () => {
  const values = [
    ...SPECIAL,
    ...powers(2, -149, 127),
    ...powers(10, -45, 38),
    ...[123456, 1234567, 16777218, 0.00012, -0.000012],
    ...new Float32Array(randomWords(SAMPLES)),
    ...many(() => shortDecimal(9, 30)),
  ];
  await expectAsPostgres('float4', values.map(Math.fround), 'x::float8::float4');
});

test('integers print to their limits', async () => {
  const tens = Array.from({ length: 19 }, (_, i) => 10n ** BigInt(i));
  await expectAsPostgres('int8', [2n ** 63n - 1n, -(2n ** 63n), ...tens.flatMap((ten) => [ten, ten - 1n, -ten])]);
  await expectAsPostgres('int4', [2 ** 31 - 1, -(2 ** 31), 0, ...new Int32Array(randomWords(1000))]);
  await expectAsPostgres('int2', [32767, -32768, 0, -1]);
  await expectAsPostgres('bool', [0, 1]);
});

test('dates print from 4714 BC to the year 5874897', async () => {
  const aroundYearOne = Array.from({ length: 3000 }, (_, i) => -731_600 + i);
  const anywhere = many(() => Math.floor(random() ** 8 * 2_147_483_494) - 2_451_545);
  await expectAsPostgres(
    'date',
    [-2_451_545, 2_145_031_948, 59, ...aroundYearOne, ...anywhere],
    "date '2000-01-01' + x::int",
  );
  expect(printed('date', [2 ** 31 - 1, -(2 ** 31)])).toEqual(['infinity', '-infinity']);
});

test.each(['timestamp', 'timestamptz'] as const)('%s prints fractions, eras and infinities', async (type) => {
  const times = many(() => {
    const unit = 10n ** BigInt(Math.floor(random() * 8));
    const day = BigInt(Math.floor(random() ** 6 * 109_000_000) - 2_451_545);
    return day * 86_400_000_000n + (BigInt(Math.floor(random() * 864e8)) / unit) * unit;
  });
  const from = `${type} '2000-01-01' + (x::int8 / 86400000000 || ' days ' || x::int8 % 86400000000 || ' microseconds')::interval`;
  await expectAsPostgres(type, [0n, -1n, 1n, ...times], from);
  expect(printed(type, [2n ** 63n - 1n, -(2n ** 63n)])).toEqual(['infinity', '-infinity']);
});
