import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readPidFile } from '../../sql/host/postmaster.ts';
import { rowsAt, TestClient } from '../support/client.ts';
import { hostPid, isRunning, orthant, serveForTest } from '../support/command-line.ts';
import { newDataFolder } from '../support/data-template.ts';
import { removeFolder, temporaryFolder } from '../support/temporary-folder.ts';
import { until } from '../support/until.ts';

const FILL = `CREATE TABLE a USING mdarray WITH (dimensions = 'x') AS SELECT x, x * 2 AS v FROM generate_series(1, 100) x`;
const SUM = 'SELECT sum(v) FROM a';

async function filledServer() {
  const data = await newDataFolder(join(temporaryFolder(), 'data'));
  const server = await serveForTest(data);
  await rowsAt(server.url, FILL);
  return { data, server };
}

describe('starting and stopping', () => {
  it('works in a private folder, under a long path with spaces, and leaves nothing behind', async () => {
    const parent = temporaryFolder();
    const data = join(parent, `it's a long path, ${'with spaces '.repeat(10)}`, 'data');
    mkdirSync(data, { recursive: true, mode: 0o700 });
    const server = await serveForTest(data, [], { env: { ORTHANT_PASSWORD: undefined } });
    const url = (await orthant(['url', '--data', data])).stdout.trim();
    expect(server.output.stdout).toBe(`ready: postgresql://orthant@127.0.0.1:${server.port}/orthant\n`);
    expect(url).toContain(`:${readFileSync(join(data, 'password'), 'utf8').trim()}@`);
    expect(server.output.stderr).not.toContain(new URL(url).password);
    expect(statSync(join(data, 'password')).mode & 0o777).toBe(0o600);
    const idle = await TestClient.open(url);
    expect(await idle.value('SELECT 1')).toBe(1);

    const host = readPidFile(join(data, 'host'));
    expect(await server.stop('SIGTERM')).toBe(0);
    expect(isRunning(Number(host?.pid))).toBe(false);
    expect(existsSync(String(host?.socketFolder))).toBe(false);
    expect(readdirSync(data).sort()).toEqual(['arrays', 'host', 'host.log', 'orthant.json', 'password']);
    expect([parent, data].map((folder) => statSync(folder).mode & 0o777)).toEqual([0o700, 0o700]);
  });

  it('refuses a second server on the folder or on the port, and the first goes on', async () => {
    const { data, server } = await filledServer();
    const sameFolder = await orthant(['serve', '--data', data, '--port', '0']);
    expect(sameFolder).toMatchObject({ code: 1, stderr: expect.stringContaining('another Orthant server is running') });
    const other = await newDataFolder(join(temporaryFolder(), 'data'));
    const samePort = await orthant(['serve', '--data', other, '--port', String(server.port)]);
    expect(samePort).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`port ${server.port} is already in use`),
    });
    expect(readPidFile(join(other, 'host'))).toBeNull();
    expect(await rowsAt(server.url, SUM)).toEqual([['10100']]);
  });

  it('stops the host that kill -9 left, even after the folder has moved', async () => {
    const { data, server } = await filledServer();
    const leftover = hostPid(data);
    await server.stop('SIGKILL');
    expect(isRunning(leftover)).toBe(true);
    renameSync(data, `${data}-moved`);
    const next = await serveForTest(`${data}-moved`);
    expect(isRunning(leftover)).toBe(false);
    expect(await rowsAt(next.url, SUM)).toEqual([['10100']]);
  });

  it('starts the host again when it dies', async () => {
    const { data, server } = await filledServer();
    const first = hostPid(data);
    process.kill(first, 'SIGKILL');
    await until(() => hostPid(data) !== first);
    expect(await until(() => rowsAt(server.url, SUM))).toEqual([['10100']]);
    await rowsAt(server.url, 'INSERT INTO a VALUES (0, 1)');
    expect(await rowsAt(server.url, SUM)).toEqual([['10101']]);
    expect(await server.stop()).toBe(0);
  });
});

describe('the data folder', () => {
  it('opens as a copy that lost its owners, modes and empty folders, beside the original', async () => {
    const { data, server } = await filledServer();
    await server.stop();
    const copy = `${data}-copy`;
    execFileSync('cp', ['-R', data, copy]);
    execFileSync('chmod', ['-R', 'a+rX', copy]);
    execFileSync('find', [copy, '-type', 'd', '-empty', '-delete']);
    const [first, second] = await Promise.all([serveForTest(data), serveForTest(copy)]);
    await rowsAt(second.url, 'DELETE FROM a WHERE x > 1');
    expect([await rowsAt(first.url, SUM), await rowsAt(second.url, SUM)]).toEqual([[['10100']], [['2']]]);
  });

  it('belongs to its owner again after root has used it', async ({ skip }) => {
    skip(process.getuid?.() !== 0, 'it needs root');
    const data = await newDataFolder(join(temporaryFolder(), 'data'));
    execFileSync('chown', ['-R', '1:1', data]);
    expect(await orthant(['sql', FILL, '--data', data])).toMatchObject({ code: 0 });
    expect(execFileSync('find', [data, '!', '-user', '1']).toString()).toBe('');
  });

  it('is refused, untouched, if its format is newer', async () => {
    const data = temporaryFolder();
    writeFileSync(join(data, 'orthant.json'), '{"format": 2}');
    const before = statSync(data).mtimeMs;
    for (const args of [
      ['serve', '--port', '0'],
      ['sql', 'SELECT 1'],
    ]) {
      const outcome = await orthant([...args, '--data', data]);
      expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('has format 2, which is newer') });
    }
    expect([readdirSync(data), statSync(data).mtimeMs]).toEqual([['orthant.json'], before]);
  });

  it('is refused, with its arrays kept, if its catalog is missing or is another one', async () => {
    const [{ data, server }, other] = await Promise.all([filledServer(), filledServer()]);
    await Promise.all([server.stop(), other.server.stop()]);
    const files = readdirSync(join(data, 'arrays'));
    const refusal = { code: 1, stderr: expect.stringContaining('do not belong together') };
    removeFolder(join(data, 'host'));
    expect(await orthant(['sql', 'VACUUM', '--data', data])).toMatchObject(refusal);
    renameSync(join(other.data, 'host'), join(data, 'host'));
    expect(await orthant(['sql', 'VACUUM', '--data', data])).toMatchObject(refusal);
    expect(readdirSync(join(data, 'arrays'))).toEqual(files);
  });

  it("is not made among someone else's files of the same names", async () => {
    const data = temporaryFolder();
    mkdirSync(join(data, 'arrays'));
    const outcome = await orthant(['sql', 'SELECT 1', '--data', data]);
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('is no Orthant data folder') });
  });
});
