import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Listener, listen } from '../../wire/listen.ts';
import { negotiateProtocolVersion } from '../../wire/protocol/backend.ts';
import { FrameWriter } from '../../wire/protocol/frame-writer.ts';
import { startupPacket } from '../../wire/startup/log-in.ts';
import { REQUEST } from '../../wire/startup/read-startup.ts';
import { psql } from '../support/psql.ts';
import { TestServer, useServer } from '../support/server.ts';
import { describeWithTools } from '../support/tools.ts';
import { makeCertificate } from './certificate.ts';
import { header, openChannel, print, query, RawClient, row } from './raw-client.ts';

const server = useServer();
const SLEEPERS = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";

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

test('before the login, a message has a few kilobytes', async () => {
  const { port, user, database } = server.endpoint;
  expect((await answerTo(port, header('', 20_000)))[0]).toMatch(/^E FATAL 54000 .* limit of 10000 bytes/);
  expect((await answerTo(port, startupPacket({ user, database }), header('p', 20_000)))[1]).toMatch(/^E FATAL 54000/);
});

test('a server that listens beyond loopback without TLS warns of it', async () => {
  const open = await new TestServer({ host: '0.0.0.0' }).start();
  await open.remove();
  expect(open.log).toContainEqual(expect.stringContaining('without TLS'));
  expect(server.log).not.toContainEqual(expect.stringContaining('without TLS'));
});

describe('negotiating', () => {
  const request = (code: number) => new FrameWriter('').int32(code).end();

  test('protocol 3.2 has a long cancel key, which works only whole', async () => {
    const client = await RawClient.open(server.endpoint, {}, (3 << 16) + 2);
    expect(client.key.length).toBe(4 + 32);
    const sleeping = () => expect.poll(() => server.value(SLEEPERS)).toBe('1');
    const replies = client.query('SELECT pg_sleep(600)');
    await sleeping();
    await client.cancel(client.key.subarray(0, 8));
    await sleeping();
    await client.cancel();
    expect((await replies).at(-2)).toMatch(/^E ERROR 57014/);
    client.drop();
  });

  test('a newer version and unknown options are declined, for clients and on the link', async () => {
    const { user, database } = server.endpoint;
    const packet = startupPacket({ user, database, '_pq_.future': 'on' });
    packet.writeInt32BE((3 << 16) + 9999, 4);
    const link = { ...server.endpoint, path: join(server.services.host.socketFolder, '.s.PGSQL.1') };
    for (const [address, minor] of [[server.endpoint, 2] as const, [link, 0] as const]) {
      const channel = await openChannel(address);
      channel.socket.write(packet);
      expect(await channel.next()).toEqual(negotiateProtocolVersion((3 << 16) + minor, ['_pq_.future']));
      expect(print(await channel.next())).toContain('SCRAM-SHA-256');
      channel.close();
    }
  });

  test('GSSAPI encryption and TLS are each declined once, and the login goes on', async () => {
    const { user, database } = server.endpoint;
    for (const [last, answer] of [
      [startupPacket({ user, database }), /SCRAM-SHA-256/],
      [request(REQUEST.gss), /^E FATAL 0A000/],
    ] as const) {
      const channel = await openChannel(server.endpoint);
      for (const code of [REQUEST.gss, REQUEST.tls]) {
        channel.socket.write(request(code));
        expect(String(await channel.until(() => channel.frames.takeAll()))).toBe('N');
      }
      channel.socket.write(last);
      expect(print(await channel.next())).toMatch(answer);
      channel.close();
    }
  });

  test.each(['ﬁ\u00adne\u00a0day', 'ﬁne 🌊', 'ﬁne\tday', '\u00ad', 'Ⅸ\u200b'])(
    'the password %j is prepared for SCRAM as the host prepares it',
    async (password) => {
      await server.query(`DROP ROLE IF EXISTS odd; CREATE ROLE odd LOGIN PASSWORD '${password}'`);
      const client = await RawClient.open({ ...server.endpoint, user: 'odd', password });
      expect(await client.query('SELECT current_user')).toContain(row('odd'));
      client.drop();
    },
  );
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

  test('serves a client that starts with the handshake, if it names the protocol', async () => {
    const address = { host: 'localhost', port: listener.port };
    const client = await server.connect({ ...address, ssl: { ca: certificate.cert }, sslnegotiation: 'direct' });
    expect(await client.value('SELECT 1')).toBe(1);
    const nameless = connectTls({ ...address, ca: certificate.cert });
    nameless.write(startupPacket({ user: 'orthant' }));
    expect(await nameless.toArray()).toEqual([]);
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
    const refusal = 'E FATAL 57014 a connection must log in within 3 seconds';
    expect(silent).toEqual([refusal]);
    expect(stalled).toEqual([expect.stringContaining('SCRAM-SHA-256'), refusal]);
  });

  test('tells its clients when it shuts down', async () => {
    const client = await RawClient.open({ ...server.endpoint, port: listener.port });
    const replies = client.exchange([query('SELECT pg_sleep(600)')], 'E');
    await expect.poll(() => server.value(SLEEPERS)).toBe('1');
    await listener.close();
    expect((await replies).at(-1)).toMatch(/^E FATAL 57P01/);
  });
});
