import { existsSync } from 'node:fs';
import { DatabaseError } from '../../codecs/database-error.ts';
import { startEmbeddedHost } from '../../sql/host/embedded-host.ts';
import { FIRST_ROLE, setUpFirstRole } from '../../sql/host/first-role.ts';
import type { Host } from '../../sql/host/host.ts';
import { catalogFolderId, claimCatalog } from '../../sql/instance.ts';
import { migrate } from '../../sql/migrate.ts';
import { type DataFolder, keptPassword, type Marker, writeMarker } from './data-folder.ts';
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
  if (marker.host && !existsSync(folder.cluster)) throw mismatch(folder, `"${folder.cluster}" is missing.`);
  const host = await startEmbeddedHost(folder.cluster, log);
  try {
    // Clean-up removes the files that the catalog does not name, so the wrong catalog would lose every array.
    const id = await catalogFolderId(host.admin);
    if (id === null && marker.host)
      throw mismatch(folder, 'The database holds no catalog, but the folder has had one.');
    if (id !== null && id !== marker.id) throw mismatch(folder, 'The catalog was made with another data folder.');
    await migrate(host.admin);
    const proofSecret = await claimCatalog(host.admin, marker.id);
    if (!marker.host) writeMarker(folder.path, { ...marker, host: 'embedded' });
    const password = options.password || keptPassword(folder.path);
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
