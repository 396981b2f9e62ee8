import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

export function makeFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), 'orthant-test-')));
}

export function removeFolder(folder: string) {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** Inside a test: a folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = makeFolder();
  onTestFinished(() => removeFolder(folder));
  return folder;
}

/** At the top of a file or a `describe`: a folder that is removed after its tests. */
export function useFolder() {
  const folder = makeFolder();
  afterAll(() => removeFolder(folder));
  return folder;
}
