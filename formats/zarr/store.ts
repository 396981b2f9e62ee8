import { lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { BinaryFile } from '../bytes/binary-file.ts';
import { damaged, FileFault, quoted } from '../file-error.ts';
import { type JsonObject, parseJson } from './json.ts';

const MOST_METADATA_BYTES = 64 << 20;

/** A Zarr folder. Only the folder was permitted, so no link in it may lead out. */
export class Store {
  readonly #root: string;

  constructor(path: string) {
    this.#root = realpathSync.native(path);
  }

  /** The real path of a key, or null if there is nothing of that name. */
  locate(key: string): string | null {
    const given = join(this.#root, key);
    try {
      const path = realpathSync.native(given);
      if ((path + sep).startsWith(this.#root + sep)) return path;
    } catch (error) {
      if (/^(ENOENT|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? '') && !isLink(given)) return null;
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
    throw new FileFault('42501', `${quoted(key)} is a link that leads out of the store`, 'Copy the store with cp -rL.');
  }

  async withFile<Result>(path: string, work: (file: BinaryFile) => Result | Promise<Result>): Promise<Result> {
    if (!statSync(path).isFile()) throw damaged(`${quoted(path.slice(this.#root.length + 1))} is not a regular file`);
    const file = new BinaryFile(path);
    try {
      return await work(file);
    } finally {
      file.close();
    }
  }

  async json(key: string): Promise<JsonObject | null> {
    const path = this.locate(key);
    if (path === null) return null;
    return this.withFile(path, (file) => {
      if (file.size > MOST_METADATA_BYTES) throw damaged(`${quoted(key)} has ${file.size} bytes of metadata`);
      return parseJson(file.read(0, file.size).toString(), quoted(key));
    });
  }

  folders(key: string): string[] {
    const path = this.locate(key);
    const entries = path === null ? [] : readdirSync(path, { withFileTypes: true });
    return entries
      .filter((entry) => !entry.isFile())
      .map(({ name }) => name)
      .sort();
  }
}

/** A link to nothing is not a chunk that was never written. */
function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
