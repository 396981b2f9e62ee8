import type * as Fs from 'node:fs/promises';
import { dirname } from 'node:path';

interface NewFile {
  contentsSynced: boolean;
  nameSynced: boolean;
}

/** A layer under `node:fs/promises` for the files of one folder, which knows what a power cut would lose. */
export class FailingDisk {
  folder = '';
  /** After this many more writes or syncs, each of them fails with `failure`. */
  operationsLeft = Infinity;
  failure = 'EIO';
  private readonly files = new Map<string, NewFile>();

  wrap(real: typeof Fs): typeof Fs {
    const open: typeof Fs.open = async (name, flags, mode) => {
      const path = String(name);
      const handle = await real.open(path, flags, mode);
      if (path === this.folder) this.watchSyncs(handle, () => [...this.files.values()], 'nameSynced');
      else if (dirname(path) === this.folder && flags !== 'r') {
        const file = { contentsSynced: false, nameSynced: false };
        this.files.set(path, file);
        this.watchSyncs(handle, () => [file], 'contentsSynced');
        this.watchWrites(handle, file);
      }
      return handle;
    };
    // Without power nothing is tidied up either.
    const rm: typeof Fs.rm = async (path, options) => {
      if (this.operationsLeft >= 0 || this.failure !== 'EIO') await real.rm(path, options);
    };
    return { ...real, open, rm };
  }

  /** Removes the files whose names were not synced, and empties those whose contents were not. Gives their number. */
  async dropUnsynced(real: typeof Fs) {
    const lost = [...this.files].filter(([, file]) => !file.nameSynced || !file.contentsSynced);
    for (const [path, { nameSynced }] of lost)
      await (nameSynced ? real.truncate(path) : real.unlink(path)).catch(() => {});
    this.files.clear();
    return lost.length;
  }

  private spend() {
    if (--this.operationsLeft < 0) throw Object.assign(new Error(this.failure), { code: this.failure });
  }

  private watchWrites(handle: Fs.FileHandle, file: NewFile) {
    for (const method of ['writeFile', 'write', 'writev'] as const) {
      const write = handle[method].bind(handle) as (...given: unknown[]) => Promise<never>;
      handle[method] = async (...given: unknown[]) => {
        this.spend();
        const result = await write(...given);
        file.contentsSynced = false;
        return result;
      };
    }
  }

  private watchSyncs(handle: Fs.FileHandle, covered: () => NewFile[], flag: keyof NewFile) {
    for (const method of ['sync', 'datasync'] as const) {
      const sync = handle[method].bind(handle);
      handle[method] = async () => {
        const files = covered();
        await sync();
        this.spend();
        for (const file of files) file[flag] = true;
      };
    }
  }
}

export const disk = new FailingDisk();
