import { closeSync, fstatSync, openSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Launcher } from './launcher.ts';

export const PORT = 5432;
export const SOCKET_NAME = `.s.PGSQL.${PORT}`;
const LOG_BYTES = 4 << 20;
const OLD_BACKENDS_PATIENCE_MS = 60_000;

export interface PostmasterOptions {
  readonly launcher: Launcher;
  readonly cluster: string;
  readonly socketFolder: string;
  readonly logFile: string;
}

/** PostgreSQL's main process. */
export interface Postmaster {
  readonly exited: Promise<void>;
  stop(): Promise<void>;
}

export function readPidFile(cluster: string): { pid: number; socketFolder: string; ready: boolean } | null {
  try {
    const lines = readFileSync(join(cluster, 'postmaster.pid'), 'utf8').split('\n');
    return lines[4] ? { pid: Number(lines[0]), socketFolder: lines[4], ready: lines[7]?.trim() === 'ready' } : null;
  } catch {
    return null;
  }
}

/** Resolves once it accepts connections, which after a crash is once it has recovered. */
export async function startPostmaster(options: PostmasterOptions): Promise<Postmaster> {
  for (const deadline = Date.now() + OLD_BACKENDS_PATIENCE_MS; ; await setTimeout(100)) {
    const outcome = await attempt(options);
    if (typeof outcome !== 'string') return outcome;
    // The backends of a killed host exit by themselves, but not at once.
    if (!/shared memory block .* is still in use/.test(outcome) || Date.now() > deadline) {
      throw new DatabaseError('58000', 'the embedded PostgreSQL did not start', { detail: outcome.trim() });
    }
  }
}

/** Gives what it logged if it fails. */
async function attempt({ launcher, cluster, socketFolder, logFile }: PostmasterOptions): Promise<Postmaster | string> {
  if ((statSync(logFile, { throwIfNoEntry: false })?.size ?? 0) > LOG_BYTES) renameSync(logFile, `${logFile}.old`);
  const log = openSync(logFile, 'a', 0o600);
  const logStart = fstatSync(log).size;
  const flags = Object.entries(settings(socketFolder)).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const child = launcher.spawn('postgres', ['-D', cluster, ...flags], ['ignore', log, log]);
  closeSync(log);
  const shutDown = (): boolean => child.kill('SIGINT');
  process.on('exit', shutDown);
  let failure: string | undefined;
  const exited = new Promise<void>((resolve) => {
    const end = (reason: unknown): void => {
      process.off('exit', shutDown);
      failure = reason instanceof Error ? reason.message : '';
      resolve();
    };
    child.on('error', end).on('exit', end);
  });
  const stop = (): Promise<void> => {
    shutDown();
    return exited;
  };
  while (failure === undefined) {
    const state = readPidFile(cluster);
    if (state?.ready && state.pid === child.pid) return { exited, stop };
    await setTimeout(5);
  }
  return failure || readFileSync(logFile).toString('utf8', logStart);
}

function settings(socketFolder: string): Record<string, string | number> {
  return {
    listen_addresses: '',
    port: PORT,
    unix_socket_directories: socketFolder,
    max_connections: 300,
    // Only some builds have a compiler, and it would compile every statement that mentions a large array.
    jit: 'off',
    // Clients get their own errors. A failed statement may hold a password, so its text stays out of the log.
    log_min_messages: 'log',
    log_min_error_statement: 'panic',
    log_checkpoints: 'off',
  };
}
