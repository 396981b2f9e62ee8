import { DatabaseError } from '../codecs/database-error.ts';
import { asDatabaseError } from './as-database-error.ts';
import { ConnectionLost } from './channel.ts';
import { onBind, onClose, onDescribe, onExecute, onParse } from './extended-query.ts';
import { typeOf } from './protocol/frame-reader.ts';
import { TERMINATE } from './protocol/frontend.ts';
import type { Session } from './session.ts';
import { onQuery } from './simple-query.ts';
import { sendCancel } from './startup/cancel.ts';

const LONGEST_MESSAGE = 256 * 2 ** 20;
/** How far a client's pipeline may run ahead of the host. */
const MOST_OUTSTANDING = 1024;

type Handler = (session: Session, frame: Buffer) => void | Promise<void>;

/** What is left of a COPY that has failed. */
const ignore: Handler = () => {};

const HANDLERS: Readonly<Record<string, Handler>> = {
  Q: onQuery,
  P: onParse,
  B: onBind,
  D: onDescribe,
  E: onExecute,
  C: onClose,
  S: (session) => session.sync(),
  async H({ host, client }) {
    await host.settled();
    client.flush();
  },
  F({ host, relay }, frame) {
    host.send(frame, relay);
    return host.settled();
  },
  d: ignore,
  c: ignore,
  f: ignore,
};

/** Answers a logged-in client's messages, one after the other, until either side ends the session. */
export async function serveSession(session: Session): Promise<void> {
  const { client, host } = session;
  client.frames.longest = LONGEST_MESSAGE;
  client.onEnd = () => {
    session.running?.abort(new ConnectionLost());
    // A statement that only passes through is left to finish, as PostgreSQL would.
    if (!host.idle && (session.running || session.offers.any)) void sendCancel(session);
  };
  try {
    for (let frame = await client.next(); typeOf(frame) !== 'X'; frame = await client.next()) {
      await handle(session, frame);
      if (host.outstanding > MOST_OUTSTANDING || host.channel.congested) await host.settled();
    }
  } catch (error) {
    if (!(error instanceof ConnectionLost)) session.terminate(asDatabaseError(error, session.services.log));
  }
  client.close();
  session.offers.close();
  host.channel.socket.end(TERMINATE);
  // Until its backend has gone, the transaction may yet commit.
  await host.closed;
  session.holdings.endTransaction();
}

async function handle(session: Session, frame: Buffer): Promise<void> {
  const type = typeOf(frame);
  const handler = HANDLERS[type];
  if (!handler) throw new DatabaseError('08P01', `invalid frontend message type ${frame[0]}`);
  if (session.failed && type !== 'S') return;
  if (session.cancelling) await session.cancelling;
  try {
    session.busy = true;
    if (session.offers.broken && type !== 'S') await session.repairLink();
    await handler(session, session.kind.translate ? await session.kind.translate(session, frame) : frame);
  } catch (error) {
    await session.fail(error);
    if (type === 'Q' || type === 'F') await session.sync();
  } finally {
    session.busy = false;
  }
}
