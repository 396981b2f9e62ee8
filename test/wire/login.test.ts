import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Listener, listen } from '../../wire/listen.ts';
import { FrameWriter } from '../../wire/protocol/frame-writer.ts';
import { startupPacket } from '../../wire/startup/log-in.ts';
import { REQUEST } from '../../wire/startup/read-startup.ts';
import { psql } from '../support/psql.ts';
import { useServer } from '../support/server.ts';
import { describeWithTools } from '../support/tools.ts';
import { makeCertificate } from './certificate.ts';
import { openChannel, parse, print, query, RawClient, row, SYNC } from './raw-client.ts';

const server = useServer();
const header = (type: string, length: number) =>
  Buffer.from([...Buffer.from(type), ...new Uint8Array(new Uint32Array([length]).buffer).reverse()]);

/** All that the server says before it closes the connection. */
async function answerTo(port: number, ...messages: Buffer[]) {
  const channel = await openChannel({ host: '127.0.0.1', port });
  channel.socket.write(Buffer.concat(messages));
  const lines = [];
  for (let frame = await channel.next().catch(() => null); frame; frame = await channel.next().catch(() => null)) {
    lines.push(print(frame));
  }
  return lines;
}

describe('logging in', () => {
  test('a wrong password and an unknown role fail alike, and reach no log', async () => {
    for (const user of ['orthant', 'nobody_at_all']) {
      await expect(server.connect({ user, password: 'hunter2' })).rejects.toMatchObject({ code: '28P01' });
    }
    await server.error("CREATE ROLE leaky PASSWORD 'hunter2' NONSENSE");
    await server.error("CREATE ROLE orthant PASSWORD 'hunter2'");
    expect(server.log.join('\n')).not.toMatch(new RegExp(`hunter2|${server.endpoint.password}`));
  });

  test("the host's superuser is refused even with its password", async () => {
    const { adminRole: user, adminPassword: password } = server.services.host;
    await expect(server.connect({ user, password })).rejects.toMatchObject({ code: '28000' });
  });

  test('an unknown database and replication are refused', async () => {
    await expect(server.connect({ database: 'nowhere' })).rejects.toMatchObject({ code: '3D000' });
    await expect(RawClient.open(server.endpoint, { replication: 'database' })).rejects.toMatchObject({ code: '0A000' });
  });

  test('start-up settings reach the host, and notifications the client', async () => {
    const client = await RawClient.open(server.endpoint, { options: '-c work_mem=7MB' });
    expect(await client.query('LISTEN news; SHOW work_mem')).toContain(row('7MB'));
    await server.query("NOTIFY news, 'rain'");
    expect((await client.exchange([], 'A'))[0]).toContain('news\0rain');
    client.drop();
  });

  test('an old protocol is refused', async () => {
    const packet = new FrameWriter('').int32(2 << 16).end();
    expect(await answerTo(server.endpoint.port, packet)).toEqual(['E FATAL 0A000 unsupported frontend protocol 2.0']);
  });
});

describe('limits', () => {
  beforeAll(() =>
    server.query('CREATE TABLE tiny (k int PRIMARY KEY, v int) USING mdarray; INSERT INTO tiny VALUES (1, 2)'),
  );

  test('before the login, a message has a few kilobytes', async () => {
    const { port, user, database } = server.endpoint;
    expect((await answerTo(port, header('', 20_000)))[0]).toMatch(/^E FATAL 54000 .* limit of 10000 bytes/);
    expect((await answerTo(port, startupPacket({ user, database }), header('p', 20_000)))[1]).toMatch(/^E FATAL 54000/);
  });

  test('a message past 256 MiB is refused by its header', async () => {
    const client = await RawClient.open(server.endpoint);
    expect((await client.exchange([header('d', 2 ** 28 + 1)], 'E'))[0]).toMatch(/^E FATAL 54000 .* 256 MiB/);
  });

  test('a statement past 16 MiB is refused, and the session goes on', async () => {
    const client = await RawClient.open(server.endpoint);
    const sql = `SELECT '${'x'.repeat(2 ** 24)}'`;
    for (const messages of [[query(sql)], [parse(sql), SYNC]]) {
      expect(await client.exchange(messages)).toEqual([expect.stringMatching(/^E ERROR 54000 .* 16 MiB/), 'Z I']);
    }
    expect(await client.query('SELECT 1')).toContain(row('1'));
    client.drop();
  });

  test.each([
    ['parentheses', `SELECT ${'('.repeat(100_000)}1${')'.repeat(100_000)}`],
    ['operators', `SELECT 1${' + 1'.repeat(200_000)} FROM pg_class`],
    ['subqueries', `${'SELECT * FROM ('.repeat(3000)}SELECT 1 FROM pg_class${') q'.repeat(3000)}`],
  ])('deeply nested %s are refused, and the parser goes on', async (_, sql) => {
    expect(['54001', '42601']).toContain((await server.error(sql)).code);
    expect(await server.value('SELECT count(*) FROM filter(tiny, v > 1)')).toBe('1');
  });
});

describeWithTools(['openssl', 'psql'], 'a listener with TLS and little patience', () => {
  let listener: Listener;
  let certificate: Awaited<ReturnType<typeof makeCertificate>>;
  beforeAll(async () => {
    certificate = await makeCertificate(server.filesFolder);
    const services = { ...server.services, host: { ...server.services.host, socketFolder: server.filesFolder } };
    listener = await listen({ services, host: '127.0.0.1', port: 0, tls: certificate, startupTimeoutMs: 3000 });
  });
  afterAll(() => listener.close());

  test('serves pg and psql over a verified connection', async () => {
    const client = await server.connect({ host: 'localhost', port: listener.port, ssl: { ca: certificate.cert } });
    expect(await client.value("SELECT length(repeat('x', 1000000) || $1)", ['y'.repeat(1e6)])).toBe(2e6);
    const url = `postgresql://orthant:${server.endpoint.password}@localhost:${listener.port}/orthant`;
    const outcome = await psql(`${url}?sslmode=verify-full&sslrootcert=${certificate.certFile}`, '\\conninfo');
    expect(outcome.stdout).toContain('TLSv1.3');
  });

  test('refuses clear text that is sent behind the request for TLS', async () => {
    const channel = await openChannel({ host: '127.0.0.1', port: listener.port });
    channel.socket.write(
      Buffer.concat([new FrameWriter('').int32(REQUEST.tls).end(), startupPacket({ user: 'orthant' })]),
    );
    expect(print(await channel.next())).toMatch(/^E FATAL 08P01 received unencrypted data/);
  });

  test('closes a connection that never finishes its start-up', async () => {
    const { user, database } = server.endpoint;
    const [silent, stalled] = await Promise.all([
      answerTo(listener.port),
      answerTo(listener.port, startupPacket({ user, database })),
    ]);
    expect(silent).toEqual([]);
    expect(stalled).toEqual([expect.stringContaining('SCRAM-SHA-256')]);
  });

  test('tells its clients when it shuts down', async () => {
    const client = await RawClient.open({ ...server.endpoint, port: listener.port });
    const replies = client.exchange([query('SELECT pg_sleep(600)')], 'E');
    await expect
      .poll(() => server.value("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
      .toBe('1');
    await listener.close();
    expect((await replies).at(-1)).toMatch(/^E FATAL 57P01/);
  });
});
