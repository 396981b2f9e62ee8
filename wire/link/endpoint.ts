import { randomBytes, timingSafeEqual } from 'node:crypto';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { publishLink } from '../../sql/link.ts';
import { Acceptor } from '../acceptor.ts';
import type { Channel } from '../channel.ts';
import { AUTHENTICATION, authentication } from '../protocol/backend.ts';
import type { Sessions } from '../sessions.ts';
import { askPassword } from '../startup/ask-password.ts';
import { readStartup } from '../startup/read-startup.ts';
import { serveLink } from './serve-link.ts';

/** Names the socket within its folder. */
const SOCKET_PORT = 1;

/** Where the host's backends connect to the engine. Only a function that no client can read knows the password. */
export async function openEndpoint(sessions: Sessions): Promise<Acceptor> {
  const { host, log } = sessions.services;
  const password = Buffer.from(randomBytes(32).toString('hex'));

  const serve = async (channel: Channel, loggedIn: () => void): Promise<void> => {
    const startup = await readStartup(channel, null);
    if (startup.kind !== 'startup') return;
    const given = await askPassword(channel);
    if (given.length !== password.length || !timingSafeEqual(given, password)) {
      throw new DatabaseError('28P01', 'password authentication failed');
    }
    const session = sessions.byBackend.get(Number(startup.parameters.get('user')));
    if (!session) throw new DatabaseError('28000', 'only a session that came through Orthant has a fragment link');
    loggedIn();
    channel.write(authentication(AUTHENTICATION.ok));
    await serveLink(channel, session.offers, log);
  };

  const acceptor = new Acceptor(serve, log);
  const path = join(host.socketFolder, `.s.PGSQL.${SOCKET_PORT}`);
  await acceptor.listen({ path });
  await chmod(path, 0o777);
  await publishLink(host.admin, { host: host.socketFolder, port: SOCKET_PORT, password: password.toString() });
  return acceptor;
}
