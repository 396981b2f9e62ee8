import type { Receiver } from './host-connection.ts';
import { typeOf } from './protocol/frame-reader.ts';
import type { Session } from './session.ts';

/** Sends a message that may start COPY FROM STDIN, feeds the client's data to the host, and waits for the end. */
export async function relayWithCopy(session: Session, message: Buffer, receive: Receiver): Promise<void> {
  const { client, host } = session;
  let copying = false;
  let feeding: Promise<void> | null = null;

  const feed = async (): Promise<void> => {
    // An error may end the COPY while this waits, and the frame is then the session's again.
    while ((await client.until(() => (copying ? client.frames.peek() : ''))) && copying) {
      const frame = client.frames.take() as Buffer;
      const type = typeOf(frame);
      if (type === 'S' || type === 'H') continue;
      copying = type === 'd';
      host.write(frame);
      if (!copying) void host.settled();
      await host.channel.drained();
    }
  };

  host.send(message, (type, frames) => {
    receive(type, frames);
    if (type === 'E') {
      copying = false;
      client.wake();
    } else if (type === 'G') {
      copying = true;
      // Without its client the host must not take the data so far for all of it.
      feeding = feed().catch(() => void host.channel.socket.destroy());
    }
  });
  await host.settled();
  await feeding;
}
