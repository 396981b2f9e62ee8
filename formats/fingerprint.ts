import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';

export function stampOf(path: string): string {
  const status = statSync(path, { bigint: true, throwIfNoEntry: false });
  return status ? `${status.ino}:${status.size}:${status.mtimeNs}:${status.ctimeNs}` : '';
}

/** `FileArray.fingerprint`, without opening the files. */
export function fingerprintOf(paths: readonly string[]): string {
  return createHash('sha256').update(paths.map(stampOf).join()).digest('base64');
}
