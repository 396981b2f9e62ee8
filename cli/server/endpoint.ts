import { isIPv6 } from 'node:net';

/** How to log in to a running server from its own machine. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly tls: boolean;
}

export function urlOf({ host, port, user, password, database }: Endpoint): string {
  const login = encodeURIComponent(user) + (password ? `:${encodeURIComponent(password)}` : '');
  return `postgresql://${login}@${isIPv6(host) ? `[${host}]` : host}:${port}/${encodeURIComponent(database)}`;
}

/** A server that listens on every address is reached on loopback. */
export function reachableAddress(listening: string): string {
  return listening === '0.0.0.0' || listening === '::' ? '127.0.0.1' : listening;
}
