import { lstat, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { DatabaseError } from '../codecs/database-error.ts';
import type { Backend } from '../sql/backend.ts';

/** Which files SQL may read and write. */
export class FilePolicy {
  /** By backend process: the paths that were named on a command line. */
  readonly #named = new Map<number, readonly string[]>();

  /** Both hold real paths. A relative path in SQL starts from the first of `folders`. */
  constructor(
    private readonly folders: readonly string[],
    private readonly dataFolder: string,
  ) {}

  /** Lets one session reach some absolute paths and all below them, until the returned function is called. */
  async allow(backendPid: number, paths: readonly string[]): Promise<() => void> {
    this.#named.set(backendPid, await Promise.all(paths.map(resolveLinks)));
    return () => this.#named.delete(backendPid);
  }

  /**
   * Checks that the session's role may use files at all, and gives the check for one path, which need not exist.
   * That gives the absolute path with its symlinks resolved. Check a glob's fixed folder, then each match.
   * `role` stands in for the session's, as the owner of a view does.
   */
  async forSession(backend: Backend, role: number | null = null): Promise<(path: string) => Promise<string>> {
    const { rows } = await backend.query(
      `SELECT coalesce(pg_catalog.pg_has_role($1::pg_catalog.oid, 'mda_files', 'USAGE'),
        pg_catalog.pg_has_role('mda_files', 'USAGE')), pg_catalog.pg_backend_pid()`,
      { parameters: [role === null ? null : String(role)], prepare: true },
    );
    if (rows[0][0] !== 't') {
      throw new DatabaseError('42501', 'permission denied to use files on the server', {
        hint: 'Only members of the role mda_files may: GRANT mda_files TO the role.',
      });
    }
    const allowed = [...this.folders, ...(this.#named.get(Number(rows[0][1])) ?? [])];
    return (path) => this.#check(path, allowed);
  }

  /** The absolute form of a path or glob in SQL. It checks nothing. */
  absolute(path: string): string {
    return resolve(this.folders[0] ?? '.', path);
  }

  async #check(path: string, allowed: readonly string[]): Promise<string> {
    // What lies outside gets the same answer whether it exists or not.
    const real = await resolveLinks(this.absolute(path)).catch(() => null);
    if (real === null || !allowed.some((folder) => isWithin(folder, real))) {
      throw new DatabaseError('42501', `file "${path}" is outside the folders that the server may use`, {
        detail: this.folders.length > 0 ? `It may use: ${this.folders.join(', ')}.` : undefined,
        hint: 'Start the server with --files and the folder, or use "orthant import" and "orthant export".',
      });
    }
    if (isWithin(this.dataFolder, real)) {
      throw new DatabaseError('42501', `file "${path}" is inside the data folder`, {
        hint: 'SQL never reads or writes there. Use another folder.',
      });
    }
    return real;
  }
}

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Resolves as much of the path as exists. A dangling symlink fails, as writing to it could land anywhere. */
async function resolveLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if (dirname(path) === path || (await lstat(path).catch(() => null))) throw error;
    return join(await resolveLinks(dirname(path)), basename(path));
  }
}
