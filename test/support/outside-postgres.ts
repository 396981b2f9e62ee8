import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { findBinaries } from '../../sql/host/binaries.ts';
import { createLauncher, giveToHost } from '../../sql/host/launcher.ts';
import { rowsAt } from './client.ts';
import { describeUnlessMissing } from './requirement.ts';
import { makeFolder, removeFolder } from './temporary-folder.ts';
import { until } from './until.ts';

// A container shares this machine's network, so that it can reach servers that listen on loopback.
const hasDocker = process.platform === 'linux' && spawnSync('docker', ['info']).status === 0;

export interface OutsidePostgres {
  readonly major: number;
  port: number;
  /** It trusts connections to the database `trusting`, and asks for a password elsewhere. */
  url(database?: string, login?: string): string;
}

const HBA = 'host trusting all 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\nlocal all all trust\n';

/** Tests with a stock PostgreSQL: in a container where Docker runs, and from local binaries elsewhere. */
export function describeWithPostgres(major: number, name: string, body: (postgres: OutsidePostgres) => void) {
  const binaries = major === 18 ? findBinaries() : `/usr/lib/postgresql/${major}/bin`;
  const missing = hasDocker || existsSync(binaries) ? null : `neither Docker nor PostgreSQL ${major} is installed`;
  describeUnlessMissing(missing, `${name}, PostgreSQL ${major}`, () => {
    const postgres: OutsidePostgres = {
      major,
      port: 0,
      url: (database = 'postgres', login = 'postgres:secret') =>
        `postgresql://${login}@127.0.0.1:${postgres.port}/${database}`,
    };
    let stop = async () => {};
    beforeAll(async () => {
      postgres.port = await freePort();
      stop = await (hasDocker ? startContainer(major, postgres.port) : startLocal(binaries, postgres.port));
      await until(() => rowsAt(postgres.url(), 'SELECT 1'));
    }, 600_000);
    afterAll(() => stop());
    body(postgres);
  });
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function startContainer(major: number, port: number) {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(`postgres:${major}`)
    .withNetworkMode('host')
    .withEnvironment({ POSTGRES_PASSWORD: 'secret', PGPORT: String(port) })
    .withCopyContentToContainer([{ content: HBA, target: '/etc/hba.conf' }])
    .withCommand(['postgres', '-c', 'listen_addresses=127.0.0.1', '-c', 'hba_file=/etc/hba.conf'])
    .withWaitStrategy(Wait.forLogMessage(/ready to accept connections/, 2))
    .start();
  return async () => void (await container.stop());
}

async function startLocal(binaries: string, port: number) {
  const root = makeFolder();
  const [cluster, passwordFile] = [join(root, 'data'), join(root, 'password')];
  writeFileSync(passwordFile, 'secret');
  giveToHost(root);
  const launcher = createLauncher([root], () => {}, binaries);
  const flags = ['-U', 'postgres', '-E', 'UTF8', '--auth=trust', '--no-sync', `--pwfile=${passwordFile}`];
  await once(launcher.spawn('initdb', ['-D', cluster, ...flags], ['ignore', 'ignore', 'inherit']), 'exit');
  writeFileSync(join(cluster, 'pg_hba.conf'), HBA);
  const settings = ['-p', String(port), '-h', '127.0.0.1', '-k', '', '-F'];
  const child = launcher.spawn('postgres', ['-D', cluster, ...settings], 'ignore');
  const exited = once(child, 'exit');
  return async () => {
    child.kill('SIGQUIT');
    await exited;
    removeFolder(root);
  };
}
