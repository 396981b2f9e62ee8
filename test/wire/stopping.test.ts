import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { ResultSpace } from '../../engine/result-space.ts';
import { useServer } from '../support/server.ts';
import { createSmallArray, ENDLESS, HUGE, load, MEDIAN, pause, writeZeros } from './large-array.ts';
import { copyData, query, RawClient, row, SYNC, statement } from './raw-client.ts';

const server = useServer();
beforeAll(async () => {
  await createSmallArray(server.client);
  writeZeros(join(server.filesFolder, 'vast.npy'), [50_000, 50_000]);
});

const expectEngineAtRest = () => expect.poll(load, { timeout: 10_000 }).toBeLessThan(0.1);
const THROUGH_HOST = 'SELECT md5(max(v)::text) FROM small';
const THROUGH_HOST_ROW = row('fa246d0262c3925617b0c72bb20eeb1d');

describe.each([
  ['in the engine', ENDLESS],
  ['in a window', `SELECT max(stddev_v) FROM window_agg(${HUGE}, stddev(v), y = 9, x = 9)`],
  ['in a percentile', MEDIAN],
  ['that imports', "CREATE TABLE never USING mdarray AS SELECT * FROM read_array('vast.npy')"],
  ['that the host waits for', `SELECT md5(s::text) FROM (${ENDLESS}) q(s)`],
  ['whose rows the host pulls', `SELECT max(md5(v::text || random())) FROM ${HUGE}`],
  ['that writes', `CREATE TABLE never USING mdarray AS SELECT * FROM ${HUGE}`],
  ['on the host alone', 'SELECT pg_sleep(5)'],
])('a statement %s', (_, sql) => {
  test('stops at a cancel request, which fails its transaction', async () => {
    const client = await RawClient.open(server.endpoint);
    await client.query('BEGIN');
    const replies = client.query(sql);
    await pause(300);
    await client.cancel();
    expect((await replies).slice(-2)).toEqual(['E ERROR 57014 canceling statement due to user request', 'Z E']);
    await expectEngineAtRest();
    expect(await client.query(`ROLLBACK; ${THROUGH_HOST}`)).toContain(THROUGH_HOST_ROW);
    client.drop();
  });

  test('stops at statement_timeout', async () => {
    const client = await RawClient.open(server.endpoint);
    const replies = await client.exchange([...statement('SET statement_timeout = 200'), ...statement(sql), SYNC]);
    expect(replies.slice(-2)).toEqual(['E ERROR 57014 canceling statement due to statement timeout', 'Z I']);
    await expectEngineAtRest();
    expect(await client.query(THROUGH_HOST)).toContain(THROUGH_HOST_ROW);
    client.drop();
  });

  test('leaves the engine at rest when its client goes', async () => {
    const client = await RawClient.open(server.endpoint);
    client.send(query(sql));
    await pause(300);
    client.drop();
    await expectEngineAtRest();
    expect(await server.value("SELECT to_regclass('never')")).toBeNull();
  });
});

test('a cancel request with a wrong key, or for an idle session, does nothing', async () => {
  const client = await RawClient.open(server.endpoint);
  await client.cancel();
  const replies = client.query('SELECT pg_sleep(0.3), count(*) FROM small');
  await client.cancel(Buffer.from(client.key.map((byte, at) => (at === 7 ? ~byte : byte))));
  expect(await replies).toContain(row('', '10000'));
  client.drop();
});

test('statements that are stopped give back the memory that they held', async () => {
  const held = `SELECT max(m) FROM (SELECT y, x, max(sin(v + z)) AS m FROM rescale(cube, z = 100000, y = 4000, x = 4000) GROUP BY y, x) q`;
  await server.query(`CREATE TABLE cube USING mdarray WITH (dimensions = 'z,y,x') AS SELECT 0 AS z, * FROM small`);
  const take = vi.spyOn(ResultSpace.prototype, 'take');
  for (const [round, stop] of (['cancel', 'drop', 'cancel', 'drop'] as const).entries()) {
    const client = await RawClient.open(server.endpoint);
    client.send(query(held));
    await expect.poll(() => take.mock.results.length).toBe(round + 1);
    expect(take.mock.results[round].value.byteOffset).toBe(0);
    await client[stop]();
    await expectEngineAtRest();
    client.drop();
  }
  take.mockRestore();
});

test('a cursor that the host was pulling survives the cancel of another statement', async () => {
  const client = await RawClient.open(server.endpoint);
  await client.query(
    'BEGIN; DECLARE c CURSOR FOR SELECT v::int::text FROM small ORDER BY y, x; FETCH 1 FROM c; SAVEPOINT a',
  );
  await client.query(`SET LOCAL statement_timeout = 100; SELECT md5(s::text) FROM (${ENDLESS}) q(s)`);
  expect(await client.query('ROLLBACK TO a; MOVE 9998 FROM c; FETCH ALL FROM c')).toContain(row('9999'));
  client.drop();
});

test('a client that goes in the middle of COPY has written nothing', async () => {
  await server.query('CREATE TABLE plain (y int, x int, v real)');
  for (const table of ['small', 'plain']) {
    const client = await RawClient.open(server.endpoint);
    await client.exchange([query(`COPY ${table} FROM STDIN`)], 'G');
    client.channel.socket.end(copyData('500\t500\t1\n'));
    await client.channel.until(() => client.channel.ended || null);
    await server.query(`BEGIN; LOCK ${table}; COMMIT`);
    expect(await server.value(`SELECT count(*) FROM ${table} WHERE y = 500`)).toBe('0');
  }
});

test.each([
  `SELECT * FROM ${HUGE}`,
  `COPY (SELECT * FROM ${HUGE}) TO STDOUT (FORMAT binary)`,
  `SELECT md5(v::text || random()) FROM ${HUGE}`,
])('readers that stall hold no worker and little memory: %s', async (sql) => {
  const before = process.memoryUsage.rss();
  const clients = await Promise.all([1, 2, 3].map(() => RawClient.open(server.endpoint)));
  for (const client of clients) await client.exchange([query(sql)], 'Dd');
  await expectEngineAtRest();
  expect(process.memoryUsage.rss() - before).toBeLessThan(300e6);
  expect(await server.value('SELECT max(v + x) FROM small')).toBe(10098);
  for (const client of clients) client.drop();
});

test.each([ENDLESS, MEDIAN])('small queries are answered while large ones fill every worker: %s', async (sql) => {
  const clients = await Promise.all([1, 2, 3, 4].map(() => RawClient.open(server.endpoint)));
  for (const client of clients) client.send(query(sql));
  await pause(200);
  for (let y = 0; y < 20; y++)
    expect(await server.value('SELECT max(v + x) FROM small WHERE y = $1', [y])).toBe(y * 100 + 198);
  for (const client of clients) client.drop();
  await expectEngineAtRest();
});

test('a backend that is terminated takes its statement and its connection with it', async () => {
  const client = await RawClient.open(server.endpoint);
  const replies = client.exchange([query(ENDLESS)], 'E');
  await pause(200);
  await server.query('SELECT pg_terminate_backend($1)', [client.key.readInt32BE()]);
  expect((await replies).at(-1)).toMatch(/^E FATAL 57P01/);
  await expectEngineAtRest();
});

test('a statement that only passes through ends when nobody reads its rows', async () => {
  const client = await RawClient.open(server.endpoint);
  await client.exchange([query('SELECT generate_series(1, 1e12::bigint)')], 'D');
  client.drop();
  const backends = () =>
    server.value('SELECT count(*) FROM pg_stat_activity WHERE pid = $1', [client.key.readInt32BE()]);
  await expect.poll(backends, { timeout: 10_000 }).toBe('0');
});
