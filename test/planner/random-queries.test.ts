import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { TestClient } from '../support/client.ts';
import { outcomeOf } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { createBoth, LAYOUTS, resetSides, useSide } from './layouts.ts';
import { randomDimensions, randomTable } from './random/arrays.ts';
import { Dice } from './random/dice.ts';
import { Queries } from './random/queries.ts';

// A longer run: RANDOM_QUERIES=100000 RANDOM_SEED=1000 RANDOM_LOG=differences.txt npx vitest run random-queries
const QUERIES = Number(process.env.RANDOM_QUERIES ?? 900);
const FIRST_SEED = Number(process.env.RANDOM_SEED ?? 0);
const PER_WORLD = 150;

const server = useServer();

/** What must agree. Which of 0 and -0 an aggregate keeps, and which of two errors comes first, is open in SQL too. */
async function answer(client: TestClient, sql: string, ordered: boolean) {
  const { code, message, columns, rows } = await outcomeOf(client, sql, { ordered: true });
  if (code) return { error: code.slice(0, 2), message, rows: [] };
  const isNumber = columns.map(([, type]) => [700, 701, 1700].includes(type));
  const values = rows.map((row) =>
    row.map((value, column) => (value !== null && isNumber[column] ? Number(value) + 0 : value)),
  );
  const key = (row: unknown[]) =>
    JSON.stringify(
      row.map((value) => (typeof value === 'number' ? value.toFixed(3).replace('-0.000', '0.000') : value)),
    );
  return { columns, rows: ordered ? values : values.sort((a, b) => (key(a) < key(b) ? -1 : 1)) };
}

type Answer = Awaited<ReturnType<typeof answer>>;

function difference(actual: Answer, expected: Answer) {
  if (actual.error !== expected.error) return `error: ${actual.message} against ${expected.message}`;
  if (String(actual.columns) !== String(expected.columns))
    return `columns: ${actual.columns} against ${expected.columns}`;
  if (actual.rows.length !== expected.rows.length) return `${actual.rows.length} rows against ${expected.rows.length}`;
  const near = (a: unknown, b: unknown) =>
    Object.is(a, b) ||
    (typeof a === 'number' &&
      typeof b === 'number' &&
      Number.isFinite(b) &&
      Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(b)));
  const row = actual.rows.findIndex(
    (values, at) => !values.every((value, column) => near(value, expected.rows[at][column])),
  );
  return row < 0 ? undefined : `row ${row}: ${actual.rows[row].map(String)} against ${expected.rows[row].map(String)}`;
}

const seeds = Array.from({ length: Math.ceil(QUERIES / PER_WORLD) }, (_, world) => FIRST_SEED + world);

test.each(seeds)(
  'world %i: arrays answer as tables do, with and without pushdown',
  async (seed) => {
    const dice = new Dice(seed);
    const pool = randomDimensions(dice);
    const tables = ['a', 'b', 'c'].map((name) => randomTable(dice, name, pool));
    const points = randomTable(dice, 'public.points', pool, dice.int(1, 2));
    await resetSides(server.client);
    await server.query(`DROP TABLE IF EXISTS public.points; CREATE TABLE public.points AS ${points.query}`);
    for (const { from, keys, query } of tables) {
      const dimensions = keys.map(({ sql }) => sql).join();
      await createBoth(server.client, LAYOUTS[seed % LAYOUTS.length], from, dimensions, query);
    }
    const clients = [await server.connect(), await server.connect(), await server.connect()];
    const [pushed, unpushed, oracle] = clients;
    for (const client of clients) await useSide(client, client === oracle ? 'tables' : 'arrays');
    for (const client of clients)
      await client.query(`SET jit = off; SET TimeZone = '${seed % 3 === 1 ? 'Asia/Kolkata' : 'UTC'}'`);
    await unpushed.query('SET mda.pushdown = off');
    const queries = new Queries(dice, [...tables, ...tables, points]);
    const differences = [];
    let answered = 0;
    for (let count = 0; count < PER_WORLD; count++) {
      const { sql, ordered } = queries.next();
      const [first, second, expected] = await Promise.all(clients.map((client) => answer(client, sql, ordered)));
      if (!expected.error) answered++;
      const [withPushdown, without] = [difference(first, expected), difference(second, expected)];
      if (withPushdown || without)
        differences.push(`world ${seed}: ${sql}\n  ${withPushdown ?? `without pushdown: ${without}`}\n`);
    }
    await Promise.all([pushed, unpushed, oracle].map((client) => client.end()));
    if (process.env.RANDOM_LOG)
      appendFileSync(process.env.RANDOM_LOG, `${differences.join('')}world ${seed} done, ${answered} answered\n`);
    expect(differences).toEqual([]);
    expect(answered).toBeGreaterThan(PER_WORLD * 0.8);
  },
  600_000,
);
