import { createSecureContext, type SecureContext } from 'node:tls';
import { DatabaseError } from '../codecs/database-error.ts';
import type { Services } from '../planner/services.ts';
import { readSealType } from '../sql/link.ts';
import { Acceptor, type Serve } from './acceptor.ts';
import { openEndpoint } from './link/endpoint.ts';
import { keyOf } from './prepared-statements.ts';
import { Sessions } from './sessions.ts';
import { authenticate } from './startup/authenticate.ts';
import { connectHost } from './startup/connect-host.ts';
import { readStartup } from './startup/read-startup.ts';

export interface ListenOptions {
  readonly services: Services;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** PEM text. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** How long a connection may take to log in. */
  readonly startupTimeoutMs?: number;
}

export interface Listener {
  readonly port: number;
  /** Tells each client that the server is shutting down, and waits until their sessions are over. */
  close(): Promise<void>;
}

/** Accepts clients. The host must be up and migrated. A port in use fails with Node's `EADDRINUSE`. */
export async function listen(options: ListenOptions): Promise<Listener> {
  const { services, host, port } = options;
  const secureContext = options.tls ? createSecureContext(options.tls) : null;
  const sessions = new Sessions(services, await readSealType(services.host.admin));
  const clients = new Acceptor(serveClient(sessions, secureContext), services.log, options.startupTimeoutMs);
  const endpoint = await openEndpoint(sessions);
  const close = async (): Promise<void> => {
    sessions.shutDown();
    await Promise.all([clients.close(), endpoint.close()]);
  };
  try {
    await clients.listen({ host, port });
  } catch (error) {
    await close();
    throw error;
  }
  return { port: clients.port, close };
}

/** A name as a start-up packet's reader gives it. */
const asSent = (name: string): string => Buffer.from(name).toString('latin1');

function serveClient(sessions: Sessions, secureContext: SecureContext | null): Serve {
  const { host } = sessions.services;
  return async (client, loggedIn) => {
    const startup = await readStartup(client, secureContext);
    if (startup.kind === 'cancel') return sessions.cancel(startup.key);
    const { parameters } = startup;
    const user = keyOf(parameters.get('user') ?? '');
    if (host.embedded && user === asSent(host.adminRole)) {
      throw new DatabaseError('28000', `role "${host.adminRole}" is not permitted to log in`);
    }
    if (!/^(|false|off|no|0)$/i.test(parameters.get('replication') ?? '')) {
      throw new DatabaseError('0A000', 'Orthant does not accept replication connections');
    }
    const backend = await connectHost(host);
    try {
      client.onEnd = () => backend.close();
      backend.write(startup.packet);
      backend.flush();
      await authenticate(client, backend);
      await sessions.run(client, backend, (session) => {
        loggedIn();
        session.hasArrays = keyOf(parameters.get('database') || user) === asSent(host.database);
      });
    } finally {
      backend.close();
    }
  };
}
