import { once } from 'node:events';
import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Host } from '../../sql/host/host.ts';
import { Channel } from '../channel.ts';
import { FrameWriter } from '../protocol/frame-writer.ts';
import { REQUEST } from './read-startup.ts';

/** PostgreSQL's own limit on a row. */
const LONGEST_HOST_MESSAGE = 2 ** 31;
const CONNECT_TIMEOUT_MS = 10_000;

/** A new connection to the host, ready for a start-up packet. */
export async function connectHost({ address, tls }: Host): Promise<Channel> {
  const socket = connect(address).on('error', () => {});
  const timeout = setTimeout(() => socket.destroy(new Error('the connection timed out')), CONNECT_TIMEOUT_MS);
  try {
    await once(socket, 'connect');
    if (!tls) return new Channel(socket, LONGEST_HOST_MESSAGE);
    socket.write(new FrameWriter('').int32(REQUEST.tls).end());
    const [answer] = await Promise.race([once(socket, 'data'), once(socket, 'end')]);
    if (String(answer) !== 'S') throw new Error('it does not accept TLS');
    const name = 'host' in address ? address.host : undefined;
    const secure = connectTls({ host: name, servername: name && !isIP(name) ? name : undefined, ...tls, socket });
    await once(secure, 'secureConnect');
    return new Channel(secure, LONGEST_HOST_MESSAGE);
  } catch (error) {
    socket.destroy();
    const { code, message } = error as NodeJS.ErrnoException;
    throw new DatabaseError('57P03', `the host PostgreSQL cannot be reached: ${code ?? message}`, {
      hint: 'Try again in a moment.',
    });
  } finally {
    clearTimeout(timeout);
  }
}
