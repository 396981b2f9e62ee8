import type { ConnectionOptions } from 'node:tls';
import type { Services } from '../planner/services.ts';

/** Where the host listens, in the form that `pg` takes: a `host` that starts with a slash is a socket's folder. */
export interface HostAddress {
  readonly host: string;
  readonly port: number;
  readonly ssl?: boolean | ConnectionOptions;
}

/** The database that holds the catalog, and the superuser who owns it. No client may log in as that user. */
export interface HostLogin extends HostAddress {
  readonly database: string;
  readonly user: string;
  readonly password?: string;
}

export interface ListenOptions {
  readonly address: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** PEM text. With it, a client that is not on loopback must use TLS. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  readonly host: HostLogin;
  /**
   * Where the host reaches the engine: a folder for a socket, which the host's user can enter, or an address of
   * this machine for a host that runs elsewhere. Port 0 picks a free one.
   */
  readonly link: { readonly host: string; readonly port: number };
  readonly services: Services;
  readonly log: (line: string) => void;
}

export interface Listener {
  readonly port: number;
  /** Tells each client that the server is shutting down, and waits until their sessions are over. */
  close(): Promise<void>;
}
