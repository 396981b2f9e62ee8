import { realpathSync, statSync } from 'node:fs';
import { DatabaseError } from '../../codecs/database-error.ts';
import { startEngine } from '../../engine/start-engine.ts';
import { FilePolicy } from '../../planner/file-policy.ts';
import type { Services } from '../../planner/services.ts';
import { openCatalog } from '../../sql/catalog/catalog.ts';
import { giveBack } from '../../sql/host/launcher.ts';
import { FolderStore } from '../../storage/folder-store.ts';
import { listen } from '../../wire/listen.ts';
import { Control } from './control.ts';
import { ENTRIES, ensureMarker, openDataFolder } from './data-folder.ts';
import { type Endpoint, reachableAddress } from './endpoint.ts';
import { lockFolder } from './folder-lock.ts';
import { openHost } from './open-host.ts';
import { requirePlatform } from './require-platform.ts';
import { DEFAULTS, type ServerOptions } from './server-options.ts';

export interface RunningServer {
  readonly endpoint: Endpoint;
  readonly services: Services;
  /** Waits until no other command is using the server, and admits no more of them. */
  drain(): Promise<void>;
  stop(): Promise<void>;
}

type Undo = () => void | Promise<void>;

/** Starts each part of a server. They stop in the opposite order, also when a later one fails to start. */
export async function launch(options: ServerOptions): Promise<RunningServer> {
  const log = options.log ?? ((message: string): void => console.error(`orthant: ${message}`));
  const undo: Undo[] = [];
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= unwind(undo, log);
    return stopped;
  };
  try {
    return { ...(await startParts(options, log, undo)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function startParts(
  options: ServerOptions,
  log: (message: string) => void,
  undo: Undo[],
): Promise<Omit<RunningServer, 'stop'>> {
  requirePlatform();
  const fileFolders = (options.files ?? ['.']).map(realFolder);
  const folder = openDataFolder(options.data ?? DEFAULTS.data);
  const control = new Control();
  const unlock = await lockFolder(folder.path, (socket) => control.accept(socket));
  undo.push(
    () => control.close(),
    unlock,
    () => giveBack(folder.path, ENTRIES),
  );

  const marker = ensureMarker(folder.path);
  const store = new FolderStore(folder.arrays);
  const memoryBytes = (options.memory ?? DEFAULTS.memory) * 2 ** 20;
  const engine = startEngine({ storeFolder: folder.arrays, threads: options.threads, memoryBytes });
  undo.push(() => engine.close());
  const { host, proofSecret, login } = await openHost(folder, marker, options, log);
  undo.push(() => host.stop());
  const catalog = openCatalog(host.admin, store, proofSecret, log);
  undo.push(() => catalog.janitor.close());
  const services: Services = {
    engine,
    store,
    host,
    catalog,
    proofSecret,
    files: new FilePolicy(fileFolders, folder.path),
    log,
  };

  const { host: address = DEFAULTS.host, port = DEFAULTS.port, tls, link } = options;
  const listener = await listen({ services, host: address, port, tls, link }).catch((error) => {
    throw explainListenFailure(error, address, port);
  });
  undo.push(() => listener.close());
  if (!tls && !/^(localhost$|::1$|127\.)/.test(address)) {
    log(`warning: listening on ${address} without TLS, so others on the network can read the traffic; see --tls-cert`);
  }

  const endpoint = {
    ...login,
    host: reachableAddress(address),
    port: listener.port,
    database: host.database,
    tls: !!tls,
  };
  control.open({ endpoint, services });
  return { endpoint, services, drain: () => control.drain() };
}

async function unwind(undo: Undo[], log: (message: string) => void): Promise<void> {
  for (const step of undo.toReversed()) {
    try {
      await step();
    } catch (error) {
      log(`while stopping: ${(error as Error).message}`);
    }
  }
}

function realFolder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(path);
  throw new DatabaseError('58P01', `"${path}", given with --files, is not a folder`);
}

function explainListenFailure(error: NodeJS.ErrnoException, address: string, port: number): Error {
  const hint = 'Choose another with --port; --port 0 picks a free one.';
  if (error.code === 'EADDRINUSE')
    return new DatabaseError('55006', `port ${port} is already in use on ${address}`, { hint });
  if (error.code === 'EACCES') return new DatabaseError('42501', `this user may not listen on port ${port}`, { hint });
  if (error.code === 'EADDRNOTAVAIL' || error.syscall === 'getaddrinfo') {
    return new DatabaseError('22023', `"${address}" is not an address of this machine`, { hint: 'Check --host.' });
  }
  return error;
}
