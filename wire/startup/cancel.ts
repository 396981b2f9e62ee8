import { DatabaseError } from '../../codecs/database-error.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import type { Session } from '../session.ts';
import { connectHost } from './connect-host.ts';
import { REQUEST } from './read-startup.ts';

/** Stops whatever the session is doing, in the engine and on the host. */
export async function cancel(session: Session): Promise<void> {
  const hostIsBusy = !session.host.idle;
  const reason = new DatabaseError('57014', 'canceling statement due to user request');
  if (session.busy) session.cancelled = reason;
  session.running?.abort(reason);
  if (hostIsBusy) await sendCancel(session);
}

/** The host closes the connection once it has signalled the backend. */
export function sendCancel(session: Session): Promise<void> {
  const send = async (): Promise<void> => {
    const channel = await connectHost(session.services.host);
    channel.write(new FrameWriter('').int32(REQUEST.cancel).bytes(session.key).end());
    channel.flush();
    await channel.next().finally(() => channel.close());
  };
  session.cancelling ??= send()
    .catch(() => {})
    .finally(() => {
      session.cancelling = null;
    });
  return session.cancelling;
}
