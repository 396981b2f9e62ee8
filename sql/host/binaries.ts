import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { packagedBinaries } from './packaged-binaries.ts';

/** A data folder belongs to one major version, and opens under any build of it. */
const MAJOR = 18;
const DEBIAN_FOLDER = `/usr/lib/postgresql/${MAJOR}/bin`;
const EXTENSIONS = ['dblink', 'postgres_fdw'];

/**
 * The folder that holds the host's `postgres` and `initdb`. An installed PostgreSQL comes before the npm package's,
 * because its distributor keeps it and its libraries patched.
 */
export function findBinaries(env: NodeJS.ProcessEnv = process.env): string {
  if (env.ORTHANT_POSTGRES_BIN) return requireUsable(resolve(env.ORTHANT_POSTGRES_BIN));
  const folders = [...(env.PATH ?? '').split(delimiter).filter(isAbsolute), DEBIAN_FOLDER];
  return folders.find((folder) => whyUnusable(folder) === null) ?? packagedBinaries();
}

function requireUsable(folder: string): string {
  const reason = whyUnusable(folder);
  if (reason === null) return folder;
  throw new DatabaseError('58P01', `ORTHANT_POSTGRES_BIN names "${folder}", ${reason}`, {
    hint: `Set it to the bin folder of PostgreSQL ${MAJOR} with its contrib modules, or unset it.`,
  });
}

function whyUnusable(folder: string): string | null {
  const program = ['postgres', 'initdb', 'pg_config'].find((name) => !existsSync(join(folder, name)));
  if (program) return `which has no ${program}`;
  const { status, stdout } = spawnSync(join(folder, 'pg_config'), ['--version', '--sharedir'], { encoding: 'utf8' });
  if (status !== 0) return 'whose pg_config does not run';
  const [version, shared = ''] = stdout.split('\n');
  if (Number(/\d+/.exec(version)?.[0]) !== MAJOR) return `which holds ${version}`;
  const extension = EXTENSIONS.find((name) => !existsSync(join(shared, 'extension', `${name}.control`)));
  return extension ? `whose PostgreSQL lacks the extension ${extension}` : null;
}
