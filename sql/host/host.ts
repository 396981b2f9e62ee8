import type { ConnectionOptions } from 'node:tls';
import type { Kysely } from 'kysely';

/** Where the host listens, as `net.connect` takes it. */
export type HostAddress = { readonly path: string } | { readonly host: string; readonly port: number };

/** The PostgreSQL that keeps the catalog: the embedded one, or the user's own. */
export interface Host {
  readonly embedded: boolean;
  /** Stays the same when the embedded host restarts. */
  readonly address: HostAddress;
  /** Set where the host is reached over TLS. */
  readonly tls: ConnectionOptions | null;
  /** The one database that holds the catalog. */
  readonly database: string;
  /** The role that owns the catalog. No client may log in to the embedded host as it. */
  readonly adminRole: string;
  /** Where an outside host trusts `adminRole`, this is what a client must know to log in as that role. */
  readonly adminPassword: string;
  /** A small pool under `adminRole`, whose search path is `pg_catalog` alone. */
  readonly admin: Kysely<unknown>;
  /**
   * A folder with a short path that only this server and the embedded host can enter, new at each start. A socket
   * made in it needs mode 0777, since the host may run as another user.
   */
  readonly socketFolder: string;
  stop(): Promise<void>;
}
