import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import postgres from 'postgres';
import { beforeAll, expect, test } from 'vitest';
import { useServer } from '../../support/server.ts';
import { createSea, REPORT } from './sea.ts';

const server = useServer();
beforeAll(() => createSea(server.client));

const TABLES = "SELECT table_name FROM information_schema.tables WHERE table_schema = 'public' ORDER BY 1";
const COLUMNS = "SELECT column_name FROM information_schema.columns WHERE table_name = 'sea' ORDER BY ordinal_position";
const FAILING = 'SELECT sum(1 / sst) FROM sea';

test('pg, with pg-cursor', async () => {
  const { client } = server;
  const cursor = client.query(new Cursor('SELECT * FROM sea'));
  let streamed = 0;
  for (let rows = await cursor.read(7000); rows.length > 0; rows = await cursor.read(7000)) streamed += rows.length;
  await cursor.close();
  await client.query('BEGIN');
  await client.query("INSERT INTO notes VALUES ('pg', 1, $1), ('pg', 2, $2)", [1.5, 2.5]);
  await client.query("COMMIT; BEGIN; INSERT INTO notes VALUES ('pg', 3, 100)");
  const { code } = await client.error(FAILING);
  await client.query('ROLLBACK');
  const mean = 'SELECT avg(sst) FROM filter(subset(sea, time = $1, lat BETWEEN $2 AND $3), sst > $4)';
  expect({
    tables: (await client.rows(TABLES)).flat(),
    columns: (await client.rows(COLUMNS)).flat(),
    mean: await client.value(mean, ['2024-01-03', 4, 8, 3.25]),
    streamed,
    written: await client.value("SELECT sum(v) FROM notes WHERE writer = 'pg'"),
    error: code,
    afterError: await client.value('SELECT count(*)::int FROM sea'),
  }).toEqual(REPORT);
});

test('Kysely, with its introspection', async () => {
  const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool(server.endpoint), cursor: Cursor }) });
  const tables = (await db.introspection.getTables()).filter((table) => table.schema === 'public');
  let streamed = 0;
  for await (const _ of db.selectFrom('sea').selectAll().stream(7000)) streamed++;
  const note = (n: number, v: number) => ({ writer: 'kysely', n, v });
  await db.transaction().execute((trx) =>
    trx
      .insertInto('notes')
      .values([note(1, 1.5), note(2, 2.5)])
      .execute(),
  );
  const failing = db.transaction().execute(async (trx) => {
    await trx.insertInto('notes').values(note(3, 100)).execute();
    await sql.raw(FAILING).execute(trx);
  });
  const error = await failing.catch(({ code }) => code);
  const source = sql`filter(subset(sea, time = ${'2024-01-03'}, lat BETWEEN ${4} AND ${8}), sst > ${3.25})`.as('s');
  expect({
    tables: tables.map((table) => table.name),
    columns: tables[1].columns.map((column) => column.name),
    ...(await db.selectFrom(source).select(db.fn.avg('s.sst').as('mean')).executeTakeFirst()),
    streamed,
    ...(await db
      .selectFrom('notes')
      .where('writer', '=', 'kysely')
      .select(db.fn.sum('v').as('written'))
      .executeTakeFirst()),
    error,
    ...(await db.selectFrom('sea').select(sql`count(*)::int`.as('afterError')).executeTakeFirst()),
  }).toEqual(REPORT);
  await db.destroy();
});

test('postgres.js', async () => {
  const db = postgres(server.url, { max: 1 });
  let streamed = 0;
  for await (const rows of db`SELECT * FROM sea`.cursor(7000)) streamed += rows.length;
  await db.begin((trx) => [1, 2].map((n) => trx`INSERT INTO notes VALUES ('postgres.js', ${n}, ${n + 0.5})`));
  const failing = db.begin((trx) => [trx`INSERT INTO notes VALUES ('postgres.js', 3, 100)`, trx.unsafe(FAILING)]);
  const error = await failing.catch(({ code }) => code);
  const day = new Date('2024-01-03T00:00Z');
  const [tables, columns, [mean], [written], [afterError]] = await Promise.all([
    db.unsafe(TABLES).values(),
    db.unsafe(COLUMNS).values(),
    db`SELECT avg(sst) AS mean FROM filter(subset(sea, time = ${day}, lat BETWEEN ${4} AND ${8}), sst > ${3.25})`,
    db`SELECT sum(v) AS written FROM notes WHERE writer = 'postgres.js'`,
    db`SELECT count(*)::int AS "afterError" FROM sea`,
  ]);
  expect({
    tables: tables.flat(),
    columns: columns.flat(),
    ...mean,
    streamed,
    ...written,
    error,
    ...afterError,
  }).toEqual(REPORT);
  await db.end();
});
