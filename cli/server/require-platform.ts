import { createRequire } from 'node:module';
import { DatabaseError } from '../../codecs/database-error.ts';

const OLDEST_NODE = 20;

/** Refuses, before anything is made, where a server would fail later and less clearly. */
export function requirePlatform(platform: string = process.platform, node: string = process.versions.node): void {
  if (platform === 'win32') {
    throw new DatabaseError('0A000', 'Orthant does not run on Windows', {
      hint: 'Use WSL. It runs on Linux and macOS.',
    });
  }
  if (Number.parseInt(node, 10) < OLDEST_NODE) {
    throw new DatabaseError('0A000', `Orthant needs Node ${OLDEST_NODE} or later, and this is ${node}`);
  }
  requireRoaring();
}

/** It is the one dependency whose install script we cannot stand in for. Without it a write would fail much later. */
function requireRoaring(): void {
  try {
    createRequire(import.meta.url)('roaring');
  } catch {
    throw new DatabaseError(
      '58P01',
      'the package "roaring" is not built: run "npm rebuild roaring --ignore-scripts=false"',
    );
  }
}
