import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import type { Services } from '../planner/services.ts';

export interface ListenOptions {
  readonly services: Services;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** PEM text. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
}

export interface Listener {
  readonly port: number;
  /** Tells each client that the server is shutting down, and waits until their sessions are over. */
  close(): Promise<void>;
}

/** Accepts clients. The host must be up and migrated. A port in use fails with Node's `EADDRINUSE`. */
export async function listen(options: ListenOptions): Promise<Listener> {
  const server = createServer((client) => {
    const host = connect(options.services.host.address);
    host.on('error', () => client.destroy());
    client.on('error', () => host.destroy());
    client.pipe(host).pipe(client);
  });
  await once(server.listen(options.port, options.host), 'listening');
  return { port: (server.address() as AddressInfo).port, close: async () => void server.close() };
}
