import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';
import { giveToHost, type Launcher } from './launcher.ts';

export const ADMIN_ROLE = 'orthant_host';
export const DATABASE = 'orthant';
const PASSWORD_FILE = 'admin-password';

/** Some ways of copying a folder drop its empty folders, without which PostgreSQL does not start. */
const EMPTY_FOLDERS = `pg_commit_ts pg_dynshmem pg_logical/mappings pg_logical/snapshots pg_notify pg_replslot pg_serial
  pg_snapshots pg_stat pg_stat_tmp pg_tblspc pg_twophase pg_wal/archive_status pg_wal/summaries`.split(/\s+/);

/** Makes PostgreSQL's data folder, or readies the one that is there. Gives the superuser's password. */
export async function prepareCluster(folder: string, launcher: Launcher): Promise<string> {
  if (!existsSync(folder)) await createCluster(folder, launcher);
  chmodSync(folder, 0o700);
  giveToHost(folder);
  for (const name of EMPTY_FOLDERS) {
    const made = mkdirSync(join(folder, name), { recursive: true, mode: 0o700 });
    if (made) giveToHost(made);
  }
  return readFileSync(join(folder, PASSWORD_FILE), 'utf8');
}

/** The folder gets its name only when it is whole. */
async function createCluster(folder: string, launcher: Launcher): Promise<void> {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true, maxRetries: 10 });
  mkdirSync(draft, { mode: 0o700 });
  giveToHost(draft);
  const password = randomBytes(24).toString('hex');
  // The built-in locale sorts alike on every system, so indexes stay valid when the folder moves.
  const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  await run(launcher, 'initdb', ['-D', draft, '-U', ADMIN_ROLE, '--auth=reject', '--no-instructions', ...locale], '');
  const setUp = [
    `ALTER ROLE ${ADMIN_ROLE} PASSWORD '${password}'`,
    `ALTER DATABASE postgres RENAME TO ${DATABASE}`,
    `COMMENT ON DATABASE ${DATABASE} IS NULL`,
    'REVOKE CONNECT ON DATABASE template1 FROM PUBLIC',
    `ALTER DATABASE ${DATABASE} SET search_path = "$user", public, mda`,
    `ALTER DATABASE ${DATABASE} SET mda.pushdown = on`,
  ];
  const single = ['--single', '-D', draft, '-c', 'exit_on_error=on', '-c', 'log_min_error_statement=panic'];
  await run(launcher, 'postgres', [...single, 'template1'], `${setUp.join('\n')}\n`);
  writeFileSync(join(draft, 'pg_hba.conf'), 'local all all scram-sha-256\n', { flush: true });
  writeFileSync(join(draft, PASSWORD_FILE), password, { mode: 0o600, flush: true });
  renameSync(draft, folder);
}

function run(launcher: Launcher, program: 'postgres' | 'initdb', args: string[], input: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = launcher.spawn(program, args, ['pipe', 'ignore', 'pipe']);
    let output = '';
    child.stderr?.on('data', (data: Buffer) => {
      output += data;
    });
    child.stdin?.on('error', () => {}).end(input);
    const fail = (detail: string): void =>
      reject(new DatabaseError('58000', 'could not set up the embedded PostgreSQL', { detail }));
    child.on('error', (error) => fail(`${error.message}. On Linux it needs glibc.`));
    child.on('close', (code) => (code === 0 ? resolve() : fail(output.trim())));
  });
}
