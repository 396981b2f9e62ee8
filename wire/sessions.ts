import { timingSafeEqual } from 'node:crypto';
import { DatabaseError } from '../codecs/database-error.ts';
import type { Services } from '../planner/services.ts';
import type { Channel } from './channel.ts';
import { UTF8 } from './encoding.ts';
import { AUTHENTICATION, authentication } from './protocol/backend.ts';
import { HEADER_BYTES, typeOf } from './protocol/frame-reader.ts';
import { ReportedError, readReport } from './protocol/report.ts';
import { serveSession } from './serve-session.ts';
import { Session, type SessionKind } from './session.ts';
import { cancel, sendCancel } from './startup/cancel.ts';
import { WriteGate } from './write-gate.ts';

/** The sessions of one server. */
export class Sessions {
  /** By the process number of their host backend. */
  readonly byBackend = new Map<number, Session>();
  private readonly writeGate = new WriteGate();

  constructor(
    readonly services: Services,
    private readonly sealType: number,
  ) {}

  /** Takes over two connections once the host has accepted the login, and returns when the session is over. */
  async run(client: Channel, host: Channel, kind: SessionKind): Promise<void> {
    client.write(authentication(AUTHENTICATION.ok));
    const greeting = await readGreeting(host).catch((error: unknown) => {
      host.close();
      throw error;
    });
    const session = new Session(client, host, this.services, this.sealType, this.writeGate, kind);
    for (const frame of greeting) {
      if (typeOf(frame) === 'S') session.host.noteSetting(frame);
      if (typeOf(frame) === 'K') session.key = frame.subarray(HEADER_BYTES);
      client.write(frame);
    }
    client.flush();
    const backend = session.key.readInt32BE();
    this.byBackend.set(backend, session);
    try {
      await serveSession(session);
    } finally {
      if (this.byBackend.get(backend) === session) this.byBackend.delete(backend);
    }
  }

  /** As in PostgreSQL, a wrong key gets no answer. */
  async cancel(key: Buffer): Promise<void> {
    const session = key.length >= 4 ? this.byBackend.get(key.readInt32BE()) : undefined;
    if (session?.key.length === key.length && timingSafeEqual(session.key, key)) await cancel(session);
  }

  shutDown(): void {
    for (const session of this.byBackend.values()) {
      session.terminate(new DatabaseError('57P01', 'terminating connection due to administrator command'));
      if (!session.host.idle) void sendCancel(session).then(() => session.host.channel.close());
    }
  }
}

/** The host's messages from AuthenticationOk up to its first ReadyForQuery. */
async function readGreeting(host: Channel): Promise<Buffer[]> {
  const frames: Buffer[] = [];
  for (;;) {
    const frame = await host.next();
    if (typeOf(frame) === 'E') throw new ReportedError(readReport(frame, UTF8));
    frames.push(frame);
    if (typeOf(frame) === 'Z') return frames;
  }
}
