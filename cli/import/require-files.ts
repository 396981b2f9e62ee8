import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { expandGlob } from '../../formats/expand-glob.ts';

/** Catches a mistyped name before a server is started or a data folder made for it. */
export function requireFiles(files: readonly string[]): void {
  for (const file of files) {
    if (existsSync(expandGlob(resolve(file))[0])) continue;
    const hint = /^\w+:\/\//.test(file) ? 'Orthant reads local files: download it first.' : undefined;
    throw new DatabaseError('58P01', `file "${file}" does not exist`, { hint });
  }
}
