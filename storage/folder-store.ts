import { closeSync, mkdirSync, openSync, readSync } from 'node:fs';
import { open, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { DatabaseError } from '../codecs/database-error.ts';
import { damagedFile } from './damaged-file.ts';
import type { FileStore, StoredFile } from './file-store.ts';

const MOST_OPEN_FILES = 32;
/** An open file keeps its disk space after it is removed, so none stays open for long. */
const OPEN_MS = 200;

/** Files in one local folder. Each thread makes its own. */
export class FolderStore implements FileStore {
  private readonly descriptors = new Map<string, number>();

  constructor(readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }

  locate(name: string): string {
    return join(this.folder, name);
  }

  read(name: string, offset: number, target: Uint8Array): void {
    try {
      const descriptor = this.descriptorOf(name);
      for (let done = 0; done < target.length; ) {
        const read = readSync(descriptor, target, done, target.length - done, offset + done);
        if (read === 0) throw damagedFile(this.locate(name), `It ends before byte ${offset + target.length}.`);
        done += read;
      }
    } catch (error) {
      throw this.explain(error, 'read', name);
    }
  }

  async write(name: string, pieces: readonly Uint8Array[]): Promise<void> {
    const file = await open(this.locate(name), 'wx', 0o600).catch((error: unknown) => {
      throw this.explain(error, 'write', name);
    });
    try {
      await file.writeFile(Buffer.concat(pieces));
      await Promise.all([file.datasync(), this.syncFolder()]);
    } catch (error) {
      await this.remove(name);
      throw this.explain(error, 'write', name);
    } finally {
      await file.close();
    }
  }

  async list(): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    for (const name of await readdir(this.folder)) {
      const status = await stat(this.locate(name)).catch(() => null);
      if (status?.isFile()) files.push({ name, bytes: status.size });
    }
    return files;
  }

  async remove(name: string): Promise<void> {
    this.closeFiles();
    await rm(this.locate(name), { force: true });
  }

  private async syncFolder(): Promise<void> {
    const folder = await open(this.folder, 'r');
    await folder.sync().finally(() => folder.close());
  }

  private descriptorOf(name: string): number {
    let descriptor = this.descriptors.get(name);
    if (descriptor === undefined) {
      if (this.descriptors.size >= MOST_OPEN_FILES) this.closeFiles();
      descriptor = openSync(this.locate(name), 'r');
      if (this.descriptors.size === 0) setTimeout(() => this.closeFiles(), OPEN_MS).unref();
      this.descriptors.set(name, descriptor);
    }
    return descriptor;
  }

  private closeFiles(): void {
    for (const descriptor of this.descriptors.values()) closeSync(descriptor);
    this.descriptors.clear();
  }

  private explain(error: unknown, verb: 'read' | 'write', name: string): DatabaseError {
    if (error instanceof DatabaseError) return error;
    const { code, message } = error as NodeJS.ErrnoException;
    const failure = `could not ${verb} file "${this.locate(name)}"`;
    if (code === 'ENOSPC' || code === 'EDQUOT') {
      return new DatabaseError('53100', `${failure}: no space left on the disk`, {
        hint: 'Free some space, for instance with VACUUM, and run the statement again.',
      });
    }
    if (code === 'ENOENT') {
      return new DatabaseError('58P01', `${failure}: it is missing`, {
        hint: 'Run "orthant verify" to see what is affected, and restore the data folder from a backup.',
      });
    }
    return new DatabaseError('58030', `${failure}: ${message}`);
  }
}
