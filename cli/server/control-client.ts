import { existsSync, realpathSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { DatabaseError } from '../../codecs/database-error.ts';
import { errorFrom } from '../error-report.ts';
import type { Reply, Request } from './control.ts';
import type { Endpoint } from './endpoint.ts';
import { connectToOwner } from './folder-lock.ts';

/** A command's line to the server that runs on its data folder. */
export interface ControlClient {
  readonly endpoint: Endpoint;
  ask(request: Request, progress?: (done: number, total: number) => void): Promise<unknown>;
  close(): void;
}

/** Waits for a server that is starting. Null where none runs, or where it is stopping. */
export async function reachServer(data: string, signal: AbortSignal): Promise<ControlClient | null> {
  const socket = existsSync(data) ? await connectToOwner(realpathSync(data)) : null;
  if (!socket) return null;
  const close = (): void => {
    signal.removeEventListener('abort', close);
    socket.destroy();
  };
  signal.addEventListener('abort', close);
  const nextReply = repliesOf(socket);
  const greeting = await nextReply();
  if (!greeting || !('result' in greeting)) {
    close();
    return null;
  }
  return {
    endpoint: greeting.result as Endpoint,
    async ask(request, progress) {
      socket.write(`${JSON.stringify(request)}\n`);
      let reply = await nextReply();
      for (; reply && 'progress' in reply; reply = await nextReply()) progress?.(...reply.progress);
      if (!reply) throw new DatabaseError('57P01', 'the server has stopped');
      if ('error' in reply) throw errorFrom(reply.error);
      return reply.result;
    },
    close,
  };
}

function repliesOf(socket: Socket): () => Promise<Reply | null> {
  const reader = createInterface({ input: socket });
  socket.once('close', () => reader.close());
  const lines = reader[Symbol.asyncIterator]();
  return () =>
    lines.next().then(
      ({ done, value }) => (done ? null : JSON.parse(value)),
      () => null,
    );
}
