import { randomBytes } from 'node:crypto';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import type { SecureContext } from 'node:tls';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Host } from '../../sql/host/host.ts';
import { publishLink } from '../../sql/link.ts';
import { Acceptor, type Serve } from '../acceptor.ts';
import { AUTHENTICATION, authentication, negotiateProtocolVersion } from '../protocol/backend.ts';
import type { Sessions } from '../sessions.ts';
import { connectHost } from '../startup/connect-host.ts';
import { PROTOCOL_3_0 } from '../startup/log-in.ts';
import { readStartup } from '../startup/read-startup.ts';
import { deriveKeys, verifyScram } from '../startup/scram.ts';
import { serveChildren } from './serve-children.ts';
import { serveLink } from './serve-link.ts';

export interface LinkOptions {
  /** The name or address that the host connects to. */
  readonly host?: string;
  readonly port?: number;
  /** The address to listen on, where it is not `host`, as behind a container's port mapping. */
  readonly bind?: string;
}

/** Names the socket within its folder. */
const SOCKET_PORT = 1;

/** Where the host's backends connect to the engine. Its password is new at each start, and no client can read it. */
export async function openEndpoint(
  sessions: Sessions,
  secureContext: SecureContext | null,
  options: LinkOptions = {},
): Promise<Acceptor> {
  const { host, log } = sessions.services;
  const password = randomBytes(32).toString('hex');
  // Stretching adds nothing to a password that is as long as a key.
  const verifier = await deriveKeys(password, randomBytes(16), 1);

  const serve: Serve = async (channel, loggedIn) => {
    const startup = await readStartup(channel, secureContext);
    if (startup.kind === 'cancel') return sessions.cancel(startup.key);
    // A client's version is negotiated by the host. Here it is the host that asks, and we speak the oldest.
    const options = [...startup.parameters.keys()].filter((name) => name.startsWith('_pq_.'));
    if (startup.version !== PROTOCOL_3_0 || options.length > 0) {
      channel.write(negotiateProtocolVersion(PROTOCOL_3_0, options));
    }
    if (!(await verifyScram(channel, verifier))) throw new DatabaseError('28P01', 'password authentication failed');
    loggedIn();
    if (startup.database === 'children') return serveChildren(channel, startup, sessions);
    const session = sessions.byBackend.get(Number(startup.user));
    if (!session) throw new DatabaseError('28000', 'only a session that came through Orthant has a fragment link');
    channel.write(authentication(AUTHENTICATION.ok));
    await serveLink(channel, session.offers, log);
  };

  const acceptor = new Acceptor(serve, log);
  try {
    await publishLink(host.admin, { ...(await listenFor(host, acceptor, options)), password });
    return acceptor;
  } catch (error) {
    await acceptor.close();
    throw error;
  }
}

/** An outside host runs as another user or on another machine, so no private folder will do for it. */
async function listenFor(
  host: Host,
  acceptor: Acceptor,
  options: LinkOptions,
): Promise<{ host: string; port: number }> {
  if (host.embedded) {
    const path = join(host.socketFolder, `.s.PGSQL.${SOCKET_PORT}`);
    await acceptor.listen({ path });
    await chmod(path, 0o777);
    return { host: host.socketFolder, port: SOCKET_PORT };
  }
  const address = options.host ?? (await ownAddressTowards(host));
  await acceptor.listen({ host: options.bind ?? address, port: options.port ?? 0 });
  return { host: address, port: acceptor.port };
}

async function ownAddressTowards(host: Host): Promise<string> {
  const probe = await connectHost(host);
  const address = probe.socket.localAddress ?? '127.0.0.1';
  probe.close();
  return address;
}
