import { randomBytes } from 'node:crypto';
import { chmod, lstat, open, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { FileFault, fileError } from '../file-error.ts';

const ZARR_NODE = /^(\.zgroup|\.zarray|zarr\.json)$/;

/** Only a folder that holds nothing but a Zarr store is ever removed. */
async function isOnlyZarr(folder: string): Promise<boolean> {
  const entries = await readdir(folder, { withFileTypes: true });
  if (entries.length > 0 && !entries.some(({ name }) => ZARR_NODE.test(name))) return false;
  for (const entry of entries) {
    if (/^(\.z\w+|zarr\.json|c|[c\d][\d.]*)$/.test(entry.name)) continue;
    if (!entry.isDirectory() || !(await isOnlyZarr(join(folder, entry.name)))) return false;
  }
  return true;
}

async function sync(path: string): Promise<void> {
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

/** Has `write` make a file or a folder beside `path`, and moves it there once it is whole. A failure leaves no trace. */
export async function replaceFile(
  path: string,
  isFolder: boolean,
  write: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = join(dirname(path), `.orthant-${randomBytes(8).toString('hex')}.part`);
  try {
    const old = await lstat(path).catch(() => null);
    if (old && !(isFolder ? old.isDirectory() && (await isOnlyZarr(path)) : old.isFile())) {
      const what = isFolder ? 'it exists and is not a Zarr store alone' : 'it exists and is not a regular file';
      throw new FileFault('42809', what, 'Choose another name, or remove it first.');
    }
    await write(draft);
    if (old) await chmod(draft, old.mode);
    await sync(draft);
    if (!old?.isDirectory()) {
      await rename(draft, path);
      return;
    }
    const retired = `${draft}.old`;
    await rename(path, retired);
    await rename(draft, path).catch(async (error: unknown) => {
      await rename(retired, path);
      throw error;
    });
    await rm(retired, { recursive: true });
  } catch (error) {
    await rm(draft, { recursive: true, force: true }).catch(() => {});
    throw fileError('write', path, error);
  }
}
