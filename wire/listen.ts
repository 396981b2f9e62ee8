import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import type { Listener, ListenOptions } from './options.ts';

/** Accepts clients. The host must be up and migrated. A port in use fails with Node's `EADDRINUSE`. */
export async function listen(options: ListenOptions): Promise<Listener> {
  const server = createServer((client) => {
    const host = connect(`${options.host.host}/.s.PGSQL.${options.host.port}`);
    host.on('error', () => client.destroy());
    client.on('error', () => host.destroy());
    client.pipe(host).pipe(client);
  });
  await once(server.listen(options.port, options.address), 'listening');
  return { port: (server.address() as AddressInfo).port, close: async () => void server.close() };
}
