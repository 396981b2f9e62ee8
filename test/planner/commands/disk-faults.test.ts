import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { seededRandom } from '../../../bench/random.ts';
import { verifyStore } from '../../../planner/commands/maintain/verify.ts';
import { TestServer, useServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/temporary-folder.ts';
import { disk } from './failing-disk.ts';
import { Ledger } from './ledger.ts';

vi.mock('node:fs/promises', async (original) => (await import('./failing-disk.ts')).disk.wrap(await original()));

const server = useServer();
const random = seededRandom(3);
const ledger = new Ledger(random, 'SELECT * FROM counting');

beforeAll(async () => {
  disk.folder = join(server.dataFolder, 'arrays');
  await server.query(`CREATE TABLE counting USING mdarray WITH (dimensions = 'y,x') AS
    SELECT g / 300 AS y, g % 300 AS x, g::float8 AS value FROM generate_series(0, 89999) g`);
  await ledger.create(await server.connect());
});
afterEach(() => {
  disk.operationsLeft = Infinity;
});

async function workUntilTheDiskFails(failure: string) {
  Object.assign(disk, { failure, operationsLeft: 10 + Math.floor(random() * 40) });
  return ledger.workUntilFailure(await server.connect(), await server.connect());
}

async function expectWholeData() {
  await ledger.check(await server.connect());
  expect((await verifyStore(server.services)).faults).toEqual([]);
}

test('a power cut, which drops what was not synced, loses no commit', async () => {
  for (let cut = 0; cut < Number(process.env.ORTHANT_POWER_CUTS ?? 3); cut++) {
    expect((await workUntilTheDiskFails('EIO'))[0].code).toBe('58030');
    await server.stop();
    await disk.dropUnsynced(fs);
    disk.operationsLeft = Infinity;
    await server.start();
    await expectWholeData();
  }
});

test('a full disk fails the statement and leaves the data whole', async () => {
  for (let round = 0; round < 3; round++) {
    expect((await workUntilTheDiskFails('ENOSPC'))[0].code).toBe('53100');
    await expectWholeData();
    await server.query('VACUUM cells');
  }
});

test('in a copy of a stopped folder, a flipped byte or a lost file gives an error that names the file', async () => {
  await server.query(`DROP TABLE IF EXISTS cells, imported, counting;
    CREATE TABLE t USING mdarray WITH (dimensions = 'y,x', chunk = '32,32') AS
    SELECT y, sqrt(x) AS x, nullif(sin(y * x), 0) AS v FROM generate_series(0, 99) y, generate_series(0, 99) x`);
  await server.query('VACUUM t');
  const query = 'SELECT count(v), sum(abs(v) * x * y), max(v) FROM t';
  const answer = await server.rows(query);
  await server.stop();
  const data = join(temporaryFolder(), 'moved here');
  cpSync(server.dataFolder, data, { recursive: true });
  const [name, ...others] = readdirSync(join(data, 'arrays'));
  expect(others).toEqual([]);
  const path = join(data, 'arrays', name);
  const bytes = readFileSync(path);
  const flip = (at: number) => writeFileSync(path, Buffer.from(bytes).fill(bytes[at] ^ 4, at, at + 1));

  // What has been read is cached, so the first flip comes before the first start.
  flip(bytes.length >> 1);
  const copy = await new TestServer({ data }).start();
  try {
    expect(await copy.error(query)).toMatchObject({ code: 'XX001', message: expect.stringContaining(path) });
    for (const at of [0, bytes.length - 1, ...Array.from({ length: 30 }, () => Math.floor(random() * bytes.length))]) {
      flip(at);
      expect((await verifyStore(copy.services)).faults).toEqual([
        `array public.t: file "${path}" is damaged (version 1)`,
      ]);
    }
    writeFileSync(path, bytes);
    expect(await copy.rows(query)).toEqual(answer);
    expect(await verifyStore(copy.services)).toEqual({
      arrays: 1,
      versions: 1,
      files: 1,
      bytes: bytes.length,
      faults: [],
    });
    rmSync(path);
    await expect.poll(async () => (await verifyStore(copy.services)).faults[0], { timeout: 9000 }).toContain('missing');
  } finally {
    await copy.remove();
  }
});
