import { createHash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export function stampOf(path: string): string {
  const status = statSync(path, { bigint: true, throwIfNoEntry: false });
  return status ? `${status.ino}:${status.size}:${status.mtimeNs}:${status.ctimeNs}` : '';
}

const ZARR_GROUP = ['.zgroup', 'zarr.json'];
const ZARR_METADATA = [...ZARR_GROUP, '.zarray', '.zattrs', '.zmetadata'];
const MOST_GROUP_DEPTH = 16;

/** Of a Zarr store, the folders and the metadata count. Its reader checks each chunk for itself. */
function stampsOf(path: string, depth = 0): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [stampOf(path)];
  const isGroup = depth < MOST_GROUP_DEPTH && ZARR_GROUP.some((name) => existsSync(join(path, name)));
  const folders = isGroup ? readdirSync(path, { withFileTypes: true }).filter((entry) => entry.isDirectory()) : [];
  return [
    ...['', ...ZARR_METADATA].map((name) => stampOf(join(path, name))),
    ...folders.flatMap(({ name }) => stampsOf(join(path, name), depth + 1)),
  ];
}

/** `FileArray.fingerprint`, without opening the files. */
export function fingerprintOf(paths: readonly string[]): string {
  return createHash('sha256')
    .update(paths.flatMap((path) => stampsOf(path)).join())
    .digest('base64');
}
