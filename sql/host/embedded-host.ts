import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { openAdminPool } from './admin-pool.ts';
import { ADMIN_ROLE, DATABASE, prepareCluster } from './cluster.ts';
import type { Host } from './host.ts';
import { createLauncher, giveToHost } from './launcher.ts';
import { clearLeftover, markSocketFolder } from './leftover.ts';
import { PORT, type Postmaster, type PostmasterOptions, SOCKET_NAME, startPostmaster } from './postmaster.ts';
import { makeSocketFolder } from './socket-folder.ts';

/** Starts PostgreSQL on the folder `cluster`, which it makes if need be, and starts it again whenever it dies. */
export async function startEmbeddedHost(cluster: string, log: (message: string) => void): Promise<Host> {
  const socketFolder = makeSocketFolder();
  const removeSocketFolder = (): void => rmSync(socketFolder, { recursive: true, force: true });
  try {
    giveToHost(socketFolder);
    const launcher = createLauncher([dirname(cluster), socketFolder], log);
    if (existsSync(cluster)) await clearLeftover(cluster, log);
    const password = await prepareCluster(cluster, launcher);
    markSocketFolder(socketFolder, cluster);
    const stopPostmaster = await supervise({ launcher, cluster, socketFolder, logFile: `${cluster}.log` }, log);
    const login = {
      host: socketFolder,
      port: PORT,
      user: ADMIN_ROLE,
      password,
      database: DATABASE,
      ssl: false,
    };
    const admin = openAdminPool(login);
    return {
      embedded: true,
      address: { path: join(socketFolder, SOCKET_NAME) },
      tls: null,
      database: DATABASE,
      adminRole: ADMIN_ROLE,
      adminPassword: password,
      admin,
      socketFolder,
      async stop() {
        // Stopping the host ends any query that the pool would wait for.
        await Promise.all([admin.destroy(), stopPostmaster()]);
        removeSocketFolder();
      },
    };
  } catch (error) {
    removeSocketFolder();
    throw error;
  }
}

/** Gives the function that stops it for good. */
async function supervise(options: PostmasterOptions, log: (message: string) => void): Promise<() => Promise<void>> {
  let postmaster: Postmaster = await startPostmaster(options);
  let stopping = false;
  const watching = (async (): Promise<void> => {
    for (await postmaster.exited; !stopping; await postmaster.exited) {
      log('PostgreSQL has stopped; starting it again');
      try {
        postmaster = await startPostmaster(options);
        if (stopping) await postmaster.stop();
      } catch (error) {
        log(`${(error as Error).message}: see ${options.logFile}`);
        await setTimeout(2000);
      }
    }
  })();
  return async () => {
    stopping = true;
    await Promise.all([postmaster.stop(), watching]);
  };
}
