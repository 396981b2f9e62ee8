import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';

/** `-` is standard input. */
export function isPipe(file: string): boolean {
  if (file === '-') return true;
  const status = statSync(file, { throwIfNoEntry: false });
  return status !== undefined && (status.isFIFO() || status.isSocket());
}

/** Files are read more than once, and out of order, so each pipe is first saved in a temporary folder. */
export async function spoolPipes(
  files: readonly string[],
  signal: AbortSignal,
  use: (files: readonly string[]) => Promise<void>,
): Promise<void> {
  if (!files.some(isPipe)) return use(files);
  const folder = mkdtempSync(join(tmpdir(), 'orthant-import-'));
  try {
    const paths = files.map((file, at) => (isPipe(file) ? join(folder, `pipe-${at + 1}`) : file));
    for (const [at, file] of files.entries()) {
      if (paths[at] === file) continue;
      const input = file === '-' || file === '/dev/stdin' ? process.stdin : createReadStream(file);
      await pipeline(input, createWriteStream(paths[at]), { signal });
    }
    await use(paths);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
