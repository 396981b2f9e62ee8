import fc from 'fast-check';
import { sql } from 'kysely';
import { beforeAll, expect, test } from 'vitest';
import { FrameReader } from '../../wire/protocol/frame-reader.ts';
import { FrameWriter } from '../../wire/protocol/frame-writer.ts';
import { startupPacket } from '../../wire/startup/log-in.ts';
import { REQUEST } from '../../wire/startup/read-startup.ts';
import { useServer } from '../support/server.ts';
import { COPY_DONE, openChannel, print, query, RawClient, SYNC } from './raw-client.ts';
import { ROWS, SCRIPTS } from './scripts.ts';

const RUNS = Number(process.env.ORTHANT_FUZZ_RUNS ?? 150);
const SETTINGS = { seed: Number(process.env.ORTHANT_FUZZ_SEED ?? 7), numRuns: RUNS, endOnFailure: true };
const TERMINATE = new FrameWriter('X').end();

const server = useServer();
const sockets = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
let socketsAtRest = 0;

beforeAll(async () => {
  await server.query(`CREATE TABLE t USING mdarray WITH (dimensions = 'x,y') AS ${ROWS}`);
  // Cheap logins, as there are many.
  await server.query(`SET scram_iterations = 1; CREATE ROLE fuzzer LOGIN PASSWORD 'secret'; GRANT ALL ON t TO fuzzer`);
  socketsAtRest = sockets();
});

const conversations = Object.values(SCRIPTS).map((steps) =>
  steps.flatMap((step) => (typeof step === 'string' ? [query(step)] : Array.isArray(step) ? step : step.send)),
);
const anyMessage = fc.constantFrom(...conversations.flat());

/** A message with some bytes changed, cut short or extended. Its length may or may not say so. */
function damaged(messages: fc.Arbitrary<Buffer>, typeBytes: number) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 1, 127, 128, 255), fc.nat(255))), {
    maxLength: 3,
  });
  return fc
    .tuple(messages, edits, fc.integer({ min: -6, max: 6 }), fc.nat(9))
    .map(([message, changes, growth, honesty]) => {
      const bytes = Buffer.alloc(Math.max(typeBytes + 4, message.length + growth));
      message.copy(bytes);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      if (honesty > 0) bytes.writeUInt32BE(bytes.length - typeBytes, typeBytes);
      return bytes;
    });
}

async function expectNoHarm() {
  const backends = sql<{ n: number }>`SELECT count(*)::int AS n FROM pg_stat_activity WHERE usename = 'fuzzer'`;
  await expect
    .poll(async () => (await backends.execute(server.services.host.admin)).rows[0].n, { timeout: 10_000 })
    .toBe(0);
  await expect.poll(sockets, { timeout: 10_000 }).toBeLessThanOrEqual(socketsAtRest);
  expect(server.log.filter((line) => line.includes('internal error'))).toEqual([]);
  expect(await server.value('SELECT count(*) >= 0 FROM t')).toBe(true);
}

test('frames come out whole, wherever the stream is cut', () => {
  fc.assert(
    fc.property(
      fc.array(anyMessage),
      fc.array(fc.integer({ min: 1, max: 40 })),
      fc.boolean(),
      (messages, cuts, runs) => {
        const reader = new FrameReader(10_000);
        const take = () => (runs ? reader.takeRun() : reader.take());
        const taken = [];
        let rest = Buffer.concat(messages);
        for (const cut of [...cuts, rest.length]) {
          reader.push(rest.subarray(0, cut));
          rest = rest.subarray(cut);
          for (let frame = take(); frame; frame = take()) taken.push(frame);
        }
        expect(runs ? Buffer.concat(taken) : taken).toEqual(runs ? Buffer.concat(messages) : messages);
        expect(reader.size).toBe(0);
      },
    ),
    SETTINGS,
  );
});

test('damaged start-ups end in a closed connection, and in no session', async () => {
  const packet = fc.constantFrom(
    startupPacket({ user: 'fuzzer', database: 'orthant' }),
    ...Object.values(REQUEST).map((code) => new FrameWriter('').int32(code).end()),
    new FrameWriter('').int32(REQUEST.cancel).int32(1).int32(2).end(),
  );
  const answer = fc.constant(new FrameWriter('p').name('SCRAM-SHA-256').value(Buffer.from('n,,n=,r=abc')).end());
  const piece = fc.oneof(packet, damaged(packet, 0), answer, damaged(answer, 1), fc.uint8Array());
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { minLength: 1, maxLength: 4 }), async (pieces) => {
      const channel = await openChannel(server.endpoint);
      channel.socket.end(Buffer.concat(pieces));
      await channel.until(() => channel.ended || null);
      channel.close();
    }),
    SETTINGS,
  );
  await expectNoHarm();
});

test('damaged messages end in an error or a closed connection', async () => {
  const message = fc.oneof({ arbitrary: anyMessage, weight: 2 }, { arbitrary: damaged(anyMessage, 1), weight: 1 });
  await fc.assert(
    fc.asyncProperty(fc.array(message, { maxLength: 12 }), async (messages) => {
      const client = await RawClient.open({ ...server.endpoint, user: 'fuzzer', password: 'secret' });
      client.send(...messages, COPY_DONE, SYNC, TERMINATE, TERMINATE);
      // After a false length the server rightly waits for more bytes.
      if (messages.some((bytes) => bytes.readUInt32BE(1) !== bytes.length - 1)) client.channel.socket.end();
      for (let frame = await client.channel.next().catch(() => null); frame; ) {
        expect(print(frame)).not.toMatch(/^E \w+ XX000/);
        frame = await client.channel.next().catch(() => null);
      }
      client.drop();
    }),
    SETTINGS,
  );
  await expectNoHarm();
});
