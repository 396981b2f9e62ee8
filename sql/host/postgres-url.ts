import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';

/** How `pg` reaches a server. A `host` that starts with a slash is a socket's folder. */
export interface Login {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password: string | undefined;
  readonly ssl: false | ConnectionOptions;
}

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const CONNECT_TIMEOUT_MS = 10_000;

/**
 * Connects as libpq would read the URL, with the PG* variables and `~/.pgpass`. Left to itself, `pg` reads `sslmode`
 * differently. Also gives the login that worked.
 */
export async function connectToUrl(url: string): Promise<{ client: pg.Client; login: Login }> {
  const { base, parameters } = splitUrl(url);
  const mode = parameters.get('sslmode') ?? process.env.PGSSLMODE ?? 'prefer';
  if (!SSL_MODES.includes(mode)) throw new DatabaseError('22023', `sslmode is one of ${SSL_MODES.join(', ')}`);
  const tls = tlsOptions(mode, parameters);
  for (const name of [...parameters.keys()]) if (name.startsWith('ssl')) parameters.delete(name);
  const parsed = new pg.Client({ connectionString: `${base}?${parameters}` });
  const { host, port, user = '', password } = parsed;
  // `pg` knows no `dbname`, and leaves some escapes in the path.
  const path = decodeURIComponent(base.replace(/^\w+:\/\/[^/]*\/?/, ''));
  const database = parameters.get('dbname') ?? (path || (parsed.database ?? ''));
  const plain = mode === 'disable' || host.startsWith('/');
  const attempt = async (ssl: Login['ssl']): Promise<{ client: pg.Client; login: Login }> => {
    const login = { host, port, database, user, password: password || undefined, ssl };
    const client = new pg.Client({ ...login, connectionTimeoutMillis: CONNECT_TIMEOUT_MS, keepAlive: true });
    await client
      .on('error', () => {})
      .connect()
      .catch((error: unknown) => {
        client.connection.stream.destroy();
        throw error;
      });
    return { client, login: { ...login, password: client.password || undefined } };
  };
  try {
    return await attempt(plain ? false : tls).catch((error: Error & { code?: string }) => {
      const refused = error.message.includes('does not support SSL') || error.code === '28000';
      if (!plain && refused && (mode === 'prefer' || mode === 'allow')) return attempt(false);
      throw error;
    });
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    const reason = message.includes('password must be')
      ? 'it asks for a password, and none was given'
      : message || code;
    throw new DatabaseError('08001', `could not connect to ${withoutPassword(url)}: ${reason}`);
  }
}

export function withoutPassword(url: string): string {
  const { base, parameters } = splitUrl(url);
  parameters.delete('password');
  return base.replace(/^(\w+:\/\/[^:@/]*):.*@/s, '$1@') + (parameters.size > 0 ? `?${parameters}` : '');
}

export function urlParameters(url: string): URLSearchParams {
  return splitUrl(url).parameters;
}

function splitUrl(url: string): { base: string; parameters: URLSearchParams } {
  const [, base, query] = /^(postgres(?:ql)?:\/\/[^?]*)\??(.*)$/s.exec(url) ?? [];
  // A socket's URL has no host, which only libpq and pg allow.
  if (base === undefined || !URL.canParse(base.replace(/@(\/|$)/, '@socket/'))) {
    throw new DatabaseError('22023', 'that is not a PostgreSQL URL', {
      hint: 'Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded.',
    });
  }
  return { base, parameters: new URLSearchParams(query) };
}

function tlsOptions(mode: string, parameters: URLSearchParams): ConnectionOptions {
  const file = (name: string): string | undefined => {
    const path = parameters.get(name) ?? process.env[`PG${name.toUpperCase()}`];
    return path && path !== 'system' ? readFileSync(path, 'utf8') : undefined;
  };
  const files = { ca: file('sslrootcert'), cert: file('sslcert'), key: file('sslkey') };
  if (mode === 'verify-full') return files;
  const verifies = mode === 'verify-ca' || (mode === 'require' && files.ca !== undefined);
  return verifies ? { ...files, checkServerIdentity: () => undefined } : { ...files, rejectUnauthorized: false };
}
