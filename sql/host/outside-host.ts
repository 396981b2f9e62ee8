import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type pg from 'pg';
import { DatabaseError } from '../../codecs/database-error.ts';
import { openAdminPool } from './admin-pool.ts';
import type { Host } from './host.ts';
import { connectToUrl } from './postgres-url.ts';
import { checkRequirements } from './requirements.ts';
import { makeSocketFolder } from './socket-folder.ts';

/** "orthant" in ASCII. */
const LOCK = 0x6f727468616e74n;
const RETRY_MS = 1000;

/**
 * Uses the user's own PostgreSQL as the host. Where the URL's role needs no password there, `ownPassword` gives the
 * one that Orthant demands for it.
 */
export async function attachOutsideHost(url: string, ownPassword: () => string): Promise<Host> {
  const { client, login } = await connectToUrl(url);
  try {
    await checkRequirements(client);
    await lockCatalog(client);
  } catch (error) {
    await client.end();
    throw error;
  }
  const unlock = keepLocked(client, url);
  const admin = openAdminPool(login);
  const socketFolder = makeSocketFolder();
  const { host, port } = login;
  return {
    embedded: false,
    address: host.startsWith('/') ? { path: join(host, `.s.PGSQL.${port}`) } : { host, port },
    // `pg` hides the key from a spread.
    tls: login.ssl ? { ...login.ssl, key: login.ssl.key } : null,
    database: login.database,
    adminRole: login.user,
    adminPassword: login.password ?? ownPassword(),
    admin,
    socketFolder,
    async stop() {
      await Promise.all([admin.destroy(), unlock()]);
      rmSync(socketFolder, { recursive: true, force: true });
    },
  };
}

/** A copy of a data folder has the same id as the original, so the id alone does not keep a second server out. */
export async function lockCatalog(client: pg.Client): Promise<void> {
  // The backend of a server that was just killed takes a moment to go.
  await client.query(`SET idle_session_timeout = 0; SET lock_timeout = '2s'`);
  await client.query('SELECT pg_catalog.pg_advisory_lock($1)', [LOCK]).catch((error: pg.DatabaseError) => {
    if (error.code !== '55P03') throw error;
    throw new DatabaseError('55006', `an Orthant server is running on the database "${client.database}"`, {
      hint: 'Stop it first.',
    });
  });
}

/** Takes the lock again after the host restarts. Gives the function that lets it go. */
function keepLocked(first: pg.Client, url: string): () => Promise<void> {
  let client = first;
  let held = true;
  const relock = async (): Promise<void> => {
    await setTimeout(RETRY_MS, undefined, { ref: false });
    const next = held ? await connectToUrl(url).catch(() => null) : null;
    if (!next) return held ? relock() : undefined;
    client = next.client.once('end', relock);
    await (held ? lockCatalog(client) : client.end()).catch(() => client.end());
  };
  first.once('end', relock);
  return () => {
    held = false;
    return client.end();
  };
}
