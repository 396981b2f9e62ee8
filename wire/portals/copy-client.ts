import { DatabaseError } from '../../codecs/database-error.ts';
import type { Client } from '../../planner/action.ts';
import { COPY_DONE, copyData, copyResponse } from '../protocol/backend.ts';
import { BodyReader } from '../protocol/body-reader.ts';
import { HEADER_BYTES, typeOf } from '../protocol/frame-reader.ts';
import type { Session } from '../session.ts';

/** COPY between the client and one of our own commands. */
export function copyClient(session: Session, signal: AbortSignal): Client {
  const { client } = session;
  const nextFrame = (): Promise<Buffer> =>
    client.until(() => {
      signal.throwIfAborted();
      return client.frames.take();
    });
  signal.addEventListener('abort', client.wake);
  return {
    async *copyIn(binary, columns) {
      session.sendNow(copyResponse('G', binary, columns));
      for (;;) {
        const frame = await nextFrame();
        const type = typeOf(frame);
        if (type === 'c') return;
        if (type === 'd') yield frame.subarray(HEADER_BYTES);
        else if (type === 'f') {
          const reason = session.host.encoding.decode(new BodyReader(frame).string());
          throw new DatabaseError('57014', `COPY from stdin failed: ${reason}`);
        } else if (type !== 'S' && type !== 'H') {
          const code = frame[0].toString(16).toUpperCase().padStart(2, '0');
          throw new DatabaseError('08P01', `unexpected message type 0x${code} during COPY from stdin`);
        }
      }
    },

    async copyOut(binary, columns, data) {
      client.write(copyResponse('H', binary, columns));
      for await (const piece of data) {
        client.write(copyData(piece));
        await client.drained(signal);
        signal.throwIfAborted();
      }
      client.write(COPY_DONE);
    },
  };
}
