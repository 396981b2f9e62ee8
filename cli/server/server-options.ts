export interface ServerOptions {
  /** The data folder. Default: `./orthant-data`. */
  readonly data?: string;
  /** The address to listen on. Default: `127.0.0.1`. */
  readonly host?: string;
  /** Default: 5433. 0 picks a free one. */
  readonly port?: number;
  /** The folders in which SQL may read and write files. Default: the working folder. */
  readonly files?: readonly string[];
  /** The engine's worker threads. Default: one for each core. */
  readonly threads?: number;
  /** The engine's working memory, in MB. Default: 1,024. */
  readonly memory?: number;
  /** A certificate and its key, as PEM text. */
  readonly tls?: { readonly cert: string; readonly key: string };
  /** The password of the role `orthant`. Default: one that is made once and kept in the data folder. */
  readonly password?: string;
  /** The URL of your own PostgreSQL, to use as the host in place of the embedded one. Its role is a superuser. */
  readonly postgres?: string;
  /** Where that PostgreSQL reaches this server for rows. Default: the address that we reach it from, and a free port. */
  readonly link?: { readonly host?: string; readonly port?: number; readonly bind?: string };
  /** Takes the server's log, a line at a time. Default: standard error. */
  readonly log?: (message: string) => void;
}

export const DEFAULTS = { data: 'orthant-data', host: '127.0.0.1', port: 5433, memory: 1024 } as const;
