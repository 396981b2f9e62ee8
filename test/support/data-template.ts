import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ensureMarker } from '../../cli/server/data-folder.ts';
import { findBinaries } from '../../sql/host/binaries.ts';
import { prepareCluster } from '../../sql/host/cluster.ts';
import { createLauncher } from '../../sql/host/launcher.ts';
import { projectPath } from './project.ts';
import { removeFolder } from './temporary-folder.ts';

/** Makes `folder` a new data folder, with a copy of what `initdb` made once. The migrations have not run yet. */
export async function newDataFolder(folder: string) {
  mkdirSync(folder, { recursive: true });
  ensureMarker(folder);
  execFileSync('cp', ['-a', await template(), join(folder, 'host')]);
  return folder;
}

async function template() {
  const sources = ['sql/host/cluster.ts', 'package-lock.json'].map((file) => readFileSync(projectPath(file), 'utf8'));
  const key = createHash('sha256')
    .update(`${process.getuid?.()}${findBinaries()}${sources}`)
    .digest('hex')
    .slice(0, 12);
  const cache = projectPath('.cache');
  const cluster = join(cache, `cluster-${key}`);
  if (existsSync(cluster)) return cluster;
  mkdirSync(cache, { recursive: true });
  const own = `${cluster}-${process.pid}`;
  await prepareCluster(
    own,
    createLauncher([cache], () => {}),
  );
  try {
    renameSync(own, cluster);
  } catch {
    // Another test file was quicker.
    removeFolder(own);
  }
  return cluster;
}
