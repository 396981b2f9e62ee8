import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A socket's whole path holds about 100 bytes, and PostgreSQL splits its list of folders at commas. */
const USABLE = /^[\w./-]{1,60}$/;

/** A new private folder with a short path. */
export function makeSocketFolder(): string {
  const preferred = realpathSync(tmpdir());
  return mkdtempSync(join(USABLE.test(preferred) ? preferred : '/tmp', 'orthant-'));
}
