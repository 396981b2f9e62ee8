import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../bench/random.ts';
import { TestClient } from '../../support/client.ts';
import { hostPid, orthant, serve } from '../../support/command-line.ts';
import { newDataFolder } from '../../support/data-template.ts';
import { temporaryFolder } from '../../support/temporary-folder.ts';
import { until } from '../../support/until.ts';
import { Ledger } from './ledger.ts';

// ORTHANT_KILLS=200 runs it for longer.
const KILLS = Number(process.env.ORTHANT_KILLS ?? 3);

/** A NumPy file of 300 × 300 doubles that count from 0. */
function countingFile() {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (300, 300), }`.padEnd(117);
  const cells = Float64Array.from({ length: 90_000 }, (_, at) => at);
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1'), Buffer.from(cells.buffer)]);
}

test('kill -9 loses no acknowledged commit and leaves nothing partial', { timeout: KILLS * 120_000 }, async () => {
  const folder = temporaryFolder();
  const data = await newDataFolder(join(folder, 'data'));
  writeFileSync(join(folder, 'counting.npy'), countingFile());
  const random = seededRandom(9);
  const ledger = new Ledger(random, `SELECT * FROM read_array('counting.npy')`);
  const start = () => serve(data, ['--files', folder, '--threads', '1']);
  let server = await start();
  const connect = () => until(() => TestClient.open(server.url));
  try {
    await ledger.create(await connect());
    for (let kill = 0; kill < KILLS; kill++) {
      const working = ledger.workUntilFailure(await connect(), await connect());
      await ledger.nextCommit();
      await setTimeout(random() * 400);
      const victims = ['server', 'host', 'both'][kill % 3];
      if (victims !== 'server') process.kill(hostPid(data), 'SIGKILL');
      if (victims !== 'host') await server.stop('SIGKILL');
      await working;
      if (victims !== 'host') server = await start();
      await ledger.check(await connect());
    }
    const verified = await orthant(['verify', '--data', data]);
    expect(verified.code, verified.stdout + verified.stderr).toBe(0);
    const client = await connect();
    await client.query('DROP TABLE IF EXISTS cells, imported');
    await until(() => readdirSync(join(data, 'arrays')).length === 0);
    await client.end();
  } finally {
    await server.stop();
  }
});
