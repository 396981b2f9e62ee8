import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DatabaseError } from '../../codecs/database-error.ts';
import { isListening } from './is-listening.ts';
import { readPidFile, SOCKET_NAME } from './postmaster.ts';

const MARK = 'cluster';
const PATIENCE_MS = 60_000;

/** Notes which cluster a socket folder serves. The note holds when the cluster is moved, and not for a copy of it. */
export function markSocketFolder(socketFolder: string, cluster: string): void {
  writeFileSync(join(socketFolder, MARK), identityOf(cluster));
}

/**
 * Stops the host that a killed server left running. The caller holds the data folder's lock. A process id may have
 * been reused, so the proof that the host lives is that its own socket answers.
 */
export async function clearLeftover(cluster: string, log: (message: string) => void): Promise<void> {
  const found = readPidFile(cluster);
  if (found && readMark(found.socketFolder) === identityOf(cluster)) {
    const socket = { path: join(found.socketFolder, SOCKET_NAME) };
    if (await isListening(socket)) {
      log('stopping the PostgreSQL that an earlier server left running');
      process.kill(found.pid, 'SIGINT');
      for (const deadline = Date.now() + PATIENCE_MS; await isListening(socket); await setTimeout(20)) {
        if (Date.now() > deadline) {
          throw new DatabaseError('55006', `an earlier PostgreSQL (process ${found.pid}) does not stop`, {
            hint: 'End that process, then start again.',
          });
        }
      }
      // It removes its pid file last, and must not remove the next host's.
      for (let tries = 0; tries < 100 && readPidFile(cluster); tries++) await setTimeout(20);
    }
    rmSync(found.socketFolder, { recursive: true, force: true });
  }
  // PostgreSQL still refuses to start while any old backend is attached to the cluster's shared memory.
  rmSync(join(cluster, 'postmaster.pid'), { force: true });
}

function identityOf(folder: string): string {
  const { dev, ino } = statSync(folder, { bigint: true });
  return `${dev}:${ino}`;
}

function readMark(socketFolder: string): string | null {
  try {
    return readFileSync(join(socketFolder, MARK), 'utf8');
  } catch {
    return null;
  }
}
