import { type ChildProcess, type StdioOptions, spawn, spawnSync } from 'node:child_process';
import { lchownSync, lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { findBinaries } from './binaries.ts';

const NOBODY = 65534;

/** Runs PostgreSQL's programs. They refuse to run as root, so under root they run as `nobody`. */
export interface Launcher {
  spawn(program: 'postgres' | 'initdb', args: readonly string[], stdio: StdioOptions): ChildProcess;
}

interface Identity {
  readonly prefix: readonly string[];
  readonly ids: { readonly uid?: number; readonly gid?: number };
}

/** `folders` are those that the programs must be able to enter. */
export function createLauncher(
  folders: readonly string[],
  log: (message: string) => void,
  binaries: string = findBinaries(),
): Launcher {
  const { prefix, ids } = isRoot() ? chooseIdentity([binaries, ...folders], log) : { prefix: [], ids: {} };
  // The user's PG* variables would redirect the host, and their secrets are none of its business.
  const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' };
  return {
    spawn(program, args, stdio) {
      const [command, ...rest] = [...prefix, join(binaries, program), ...args];
      // In a process group of its own, Ctrl-C does not reach it before Orthant has finished with it.
      return spawn(command, rest, { ...ids, env, stdio, cwd: '/', detached: true });
    },
  };
}

/** Makes a folder and all in it belong to the user that the host runs as, as after a copy by root. */
export function giveToHost(folder: string): void {
  if (isRoot() && statSync(folder).uid !== NOBODY) changeOwner(folder, NOBODY, NOBODY);
}

/** Lets an ordinary user open their folder again after root has run a server on it. */
export function giveBack(folder: string, entries: readonly string[]): void {
  const { uid, gid } = statSync(folder);
  if (!isRoot() || uid === 0) return;
  for (const name of readdirSync(folder)) if (entries.includes(name)) changeOwner(join(folder, name), uid, gid);
}

/** It follows no symlink, since the folder's owner could point one anywhere. */
function changeOwner(path: string, uid: number, gid: number): void {
  if (lstatSync(path).isDirectory()) for (const name of readdirSync(path)) changeOwner(join(path, name), uid, gid);
  lchownSync(path, uid, gid);
}

function isRoot(): boolean {
  return process.getuid?.() === 0;
}

function chooseIdentity(folders: readonly string[], log: (message: string) => void): Identity {
  const plain = { prefix: [], ids: { uid: NOBODY, gid: NOBODY } };
  const closed = folders.find((folder) => !canEnter(plain, [folder]));
  if (closed === undefined) return plain;
  for (const capability of ['dac_read_search', 'dac_override']) {
    const prefix = [
      ...['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'],
      ...['--inh-caps', `+${capability}`, '--ambient-caps', `+${capability}`, '--securebits', '+no_setuid_fixup'],
    ];
    if (canEnter({ prefix, ids: {} }, folders)) {
      log(`PostgreSQL runs as "nobody", with the capability ${capability} to reach ${closed}`);
      return { prefix, ids: {} };
    }
  }
  throw new DatabaseError('42501', `PostgreSQL cannot run as root, and the user "nobody" cannot reach "${closed}"`, {
    hint: 'Run Orthant as an ordinary user, or install setpriv (util-linux).',
  });
}

function canEnter({ prefix, ids }: Identity, folders: readonly string[]): boolean {
  const script = 'for folder; do cd "$folder" || exit 1; done';
  const [command, ...args] = [...prefix, '/bin/sh', '-c', script, 'sh', ...folders];
  return spawnSync(command, args, { ...ids, cwd: '/', stdio: 'ignore' }).status === 0;
}
