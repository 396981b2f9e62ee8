import { Worker } from 'node:worker_threads';
import { beforeAll, expect, test, vi } from 'vitest';
import { rowsAt } from '../support/client.ts';
import { useServer } from '../support/server.ts';
import { until } from '../support/until.ts';
import { createSmallArray, ENDLESS, HUGE, load, pause } from './large-array.ts';
import { query, RawClient, row } from './raw-client.ts';

const server = useServer();
beforeAll(() => createSmallArray(server.client));

const WRITE = `CREATE TABLE never USING mdarray AS SELECT * FROM ${HUGE}`;
const CHECK = "SELECT max(v + x), to_regclass('never') IS NULL FROM small";

/** Clients whose statements are in the engine by now. */
async function busyClients() {
  const clients = [await RawClient.open(server.endpoint), await RawClient.open(server.endpoint)];
  const errors = [ENDLESS, WRITE].map(async (sql, at) => (await clients[at].exchange([query(sql)], 'E')).at(-1));
  await expect.poll(() => server.value("SELECT count(*) FROM pg_locks WHERE relation = 'small'::regclass")).toBe('2');
  await pause(300);
  return { clients, errors: Promise.all(errors) };
}

test.each([ENDLESS, WRITE])('a worker that dies fails its statement, and the session goes on: %s', async (sql) => {
  const client = await RawClient.open(server.endpoint);
  const posts = vi.spyOn(Worker.prototype, 'postMessage');
  const replies = client.query(sql);
  await until(() => posts.mock.calls.length > 4);
  await posts.mock.contexts.at(-1).terminate();
  posts.mockRestore();
  expect((await replies).slice(-2)).toEqual(['E ERROR XX000 an engine thread stopped unexpectedly', 'Z I']);
  expect(await client.query(CHECK)).toContain(row('10098', 't'));
  client.drop();
});

test('a crash of the host fails the running statements, and the server recovers', async () => {
  const { clients, errors } = await busyClients();
  process.kill(clients[0].key.readInt32BE(), 'SIGKILL');
  expect(await errors).toEqual(Array(2).fill(expect.stringMatching(/^E FATAL 57P02/)));
  expect(await until(() => rowsAt(server.url, CHECK))).toEqual([[10098, true]]);
  await expect.poll(load, { timeout: 10_000 }).toBeLessThan(0.1);
  server.client = await server.connect();
});

test('a shutdown tells the running statements, and keeps nothing of them', async () => {
  const { errors } = await busyClients();
  await server.restart();
  expect(await errors).toEqual(Array(2).fill(expect.stringMatching(/^E FATAL 57P01/)));
  expect(await server.rows(CHECK)).toEqual([[10098, true]]);
});
