import { once } from 'node:events';
import { chmodSync, mkdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { DatabaseError } from '../../codecs/database-error.ts';
import { makeSocketFolder } from '../../sql/host/socket-folder.ts';

// A server holds its data folder by listening on a socket in it. Unlike a process id, that cannot outlive its owner,
// is never true of a copy of the folder, and shows across containers.
const SOCKET = 'server.sock';
const TURN = 'starting';
const TURN_EXPIRES_MS = 10_000;

/** The code of the error that says that another server has the folder. */
export const FOLDER_IN_USE = '55P03';

/** Takes the folder, and gives the function that lets it go. */
export async function lockFolder(folder: string, accept: (socket: Socket) => void): Promise<() => void> {
  const turn = join(folder, TURN);
  await takeTurn(turn);
  try {
    const other = await connectToOwner(folder);
    other?.destroy();
    if (other) {
      throw new DatabaseError(FOLDER_IN_USE, `another Orthant server is running on "${folder}"`, {
        hint: 'Connect to it with "orthant url", stop it, or name another folder with --data.',
      });
    }
    const file = join(folder, SOCKET);
    rmSync(file, { force: true });
    let open = false;
    const server = createServer((socket) => (open ? accept(socket) : socket.destroy()));
    await withShortPath(folder, (path) => once(server.listen({ path }), 'listening'));
    chmodSync(file, 0o600);
    // Whoever connected before the mode was set is turned away.
    await setTimeout(1);
    open = true;
    return () => {
      rmSync(file, { force: true });
      server.close();
    };
  } finally {
    rmSync(turn, { recursive: true, force: true });
  }
}

/** Null where no server runs on the folder. */
export function connectToOwner(folder: string): Promise<Socket | null> {
  return withShortPath(folder, async (path) => {
    const socket = connect({ path });
    try {
      await once(socket, 'connect');
      return socket.on('error', () => {});
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EACCES') return null;
      throw new DatabaseError('42501', `the data folder "${folder}" belongs to another user`);
    }
  });
}

/** Keeps two servers that start together from each removing the other's socket as stale. */
async function takeTurn(turn: string): Promise<void> {
  for (; ; await setTimeout(20)) {
    try {
      mkdirSync(turn);
      return;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      const since = statSync(turn, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Math.abs(Date.now() - since) > TURN_EXPIRES_MS) rmSync(turn, { recursive: true, force: true });
    }
  }
}

/** The folder's own path may be too long for a socket. */
async function withShortPath<T>(folder: string, use: (path: string) => Promise<T>): Promise<T> {
  const short = makeSocketFolder();
  try {
    symlinkSync(folder, join(short, 'data'));
    return await use(join(short, 'data', SOCKET));
  } finally {
    rmSync(short, { recursive: true, force: true });
  }
}
