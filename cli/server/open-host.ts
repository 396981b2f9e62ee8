import { existsSync } from 'node:fs';
import { DatabaseError } from '../../codecs/database-error.ts';
import { startEmbeddedHost } from '../../sql/host/embedded-host.ts';
import { FIRST_ROLE, setUpFirstRole } from '../../sql/host/first-role.ts';
import type { Host } from '../../sql/host/host.ts';
import { attachOutsideHost } from '../../sql/host/outside-host.ts';
import { withoutPassword } from '../../sql/host/postgres-url.ts';
import { catalogFolderId, claimCatalog } from '../../sql/instance.ts';
import { migrate } from '../../sql/migrate.ts';
import { type DataFolder, EMBEDDED, keptPassword, type Marker, outsideHostOf, writeMarker } from './data-folder.ts';
import type { ServerOptions } from './server-options.ts';

export interface OpenHost {
  readonly host: Host;
  readonly proofSecret: Buffer;
  /** The role that the command line and the printed URL log in as. */
  readonly login: { readonly user: string; readonly password: string };
}

/** Starts the host, checks that its catalog and the folder belong together, and brings the catalog up to date. */
export async function openHost(
  folder: DataFolder,
  marker: Marker,
  options: ServerOptions,
  log: (message: string) => void,
): Promise<OpenHost> {
  const url = options.postgres ?? outsideHostOf(marker);
  if (marker.host === EMBEDDED && url) throw mismatch(folder, 'The folder has its own embedded PostgreSQL.');
  if (marker.host === EMBEDDED && !existsSync(folder.cluster))
    throw mismatch(folder, `"${folder.cluster}" is missing.`);
  const ownPassword = (): string => options.password || keptPassword(folder.path);
  const host = url ? await attachOutsideHost(url, ownPassword) : await startEmbeddedHost(folder.cluster, log);
  try {
    // Clean-up removes the files that the catalog does not name, so the wrong catalog would lose every array.
    const id = await catalogFolderId(host.admin);
    if (id === null && marker.host)
      throw mismatch(folder, 'The database holds no catalog, but the folder has had one.');
    if (id !== null && id !== marker.id) throw mismatch(folder, 'The catalog was made with another data folder.');
    await migrate(host.admin);
    const proofSecret = await claimCatalog(host.admin, marker.id);
    const name = url ? withoutPassword(url) : EMBEDDED;
    if (marker.host !== name) writeMarker(folder.path, { ...marker, host: name });
    if (url) return { host, proofSecret, login: { user: host.adminRole, password: host.adminPassword } };
    const password = ownPassword();
    await setUpFirstRole(host.admin, password);
    return { host, proofSecret, login: { user: FIRST_ROLE, password } };
  } catch (error) {
    await host.stop();
    throw error;
  }
}

function mismatch(folder: DataFolder, detail: string): DatabaseError {
  return new DatabaseError('55000', `the data folder "${folder.path}" and the catalog do not belong together`, {
    detail,
    hint: 'Use the folder and the database that were set up with each other, or a new one of each.',
  });
}
