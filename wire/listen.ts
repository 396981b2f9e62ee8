import { createSecureContext, type SecureContext } from 'node:tls';
import { DatabaseError } from '../codecs/database-error.ts';
import type { Services } from '../planner/services.ts';
import { readSealType } from '../sql/link.ts';
import { Acceptor, type Serve } from './acceptor.ts';
import { type LinkOptions, openEndpoint } from './link/endpoint.ts';
import { Sessions } from './sessions.ts';
import { authenticate } from './startup/authenticate.ts';
import { readStartup } from './startup/read-startup.ts';

export interface ListenOptions {
  readonly services: Services;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** PEM text. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** Where an outside host reaches this machine. Default: the address from which we reach it, and a free port. */
  readonly link?: LinkOptions;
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
  const endpoint = await openEndpoint(sessions, secureContext, options.link);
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

function serveClient(sessions: Sessions, secureContext: SecureContext | null): Serve {
  const { services } = sessions;
  return async (client, loggedIn) => {
    const startup = await readStartup(client, secureContext);
    if (startup.kind === 'cancel') return sessions.cancel(startup.key);
    if (services.host.embedded && startup.user === services.host.adminRole) {
      throw new DatabaseError('28000', `role "${startup.user}" is not permitted to log in`);
    }
    if (!/^(false|off|no|0)$/i.test(startup.parameters.get('replication') ?? 'off')) {
      throw new DatabaseError('0A000', 'Orthant does not accept replication connections');
    }
    const host = await authenticate(client, startup, services);
    loggedIn();
    await sessions.run(client, host, { hasArrays: startup.database === services.host.database });
  };
}
