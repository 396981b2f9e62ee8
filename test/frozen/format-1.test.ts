import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { orthant } from '../support/command-line.ts';
import { projectPath } from '../support/project.ts';
import { expectSameOutcome, outcomeOf } from '../support/same-as-table.ts';
import { useServer } from '../support/server.ts';
import { useFolder } from '../support/temporary-folder.ts';
import { unpack } from './archive.mjs';

// Every release must pass this test with this archive. If it fails, change the code.
const ARCHIVE = projectPath('test/frozen/format-1.br');
const SHA256 = '1f73f023508d2fa09d2dfc8c5f8bf31d102dc2d7e5e190f7e97bd0088cdc6c58';

const COPIES = ['auto', 'smallest', 'packed', 'wavelet', 'wavelet_huffman', 'plain', 'indexed'].map(
  (name) => `c_${name}`,
);

describe('a data folder of format 1', () => {
  const data = useFolder();
  beforeAll(() => unpack(ARCHIVE, data));
  const server = useServer({ data });

  async function expectSame(query: string, array: string, view: string) {
    const [actual, expected] = [array, `expected.${view}`].map((name) => query.replace('$table', name));
    const outcome = await outcomeOf(server.client, actual);
    expect(outcome.rows?.length, outcome.message).toBeGreaterThan(0);
    expectSameOutcome(outcome, await outcomeOf(server.client, expected), actual);
  }

  it('is the one that was frozen', () => {
    expect(createHash('sha256').update(readFileSync(ARCHIVE)).digest('hex')).toBe(SHA256);
  });

  it.each(COPIES)('holds the cells and summaries of %s', async (array) => {
    await expectSame('TABLE $table', array, 'cells');
    await expectSame(
      'SELECT count(*), count(int2), sum(int2), min(float4), max(float4), max(int8) FROM $table',
      array,
      'cells',
    );
    await expectSame(
      'SELECT count(*), sum(int2), min(int2) FROM $table WHERE int2 BETWEEN -100 AND 200',
      array,
      'cells',
    );
    await expectSame('SELECT y, x FROM $table WHERE float4 > 278.5', array, 'cells');
  });

  it.each(['textures', 'axes', 'imported', 'history', 'highest'])('holds %s', (name) =>
    expectSame('TABLE $table', name, name),
  );

  it('answers from a value index', () =>
    expectSame('SELECT count(*), sum(binned) FROM $table WHERE binned BETWEEN 100 AND 400', 'textures', 'textures'));

  it('uses every codec of the format', async () => {
    const codecs = (await server.rows('SELECT codec FROM mda.attributes')).join().split(/\W+/);
    expect(codecs).toEqual(
      expect.arrayContaining(['plain', 'packed', 'wavelet', 'wavelet_huffman', 'binned', 'modelled', 'shuffled']),
    );
  });

  it('keeps the order of its axes', async () => {
    expect(await server.value('SELECT y FROM subset(imported, index(y) BETWEEN 0 AND 0) LIMIT 1')).toBe(4);
    expect(await server.value('SELECT min(float8) FROM subset(axes, index(float8) BETWEEN 199 AND 199)')).toBe(-1 / 3);
  });

  it('keeps its versions', async () => {
    const sums = [];
    for (let version = 1; version <= 10; version++)
      sums.push(await server.value(`SELECT sum(v) FROM as_of(history, ${version})`));
    expect(sums).toEqual([null, 40200, 40300, 70400, 70350, 70350, 70350, 70355, 70353, 70349]);
  });

  it('keeps its role, grants, comment and ordinary table', async () => {
    const reader = await server.connect({ user: 'reader', password: 'frozen' });
    expect(await reader.rows('SELECT max(int2), (SELECT count(*) FROM highest) FROM c_auto')).toEqual([[396, '128']]);
    expect((await reader.error('SELECT max(int4) FROM c_auto')).code).toBe('42501');
    expect(await server.rows(`SELECT word, obj_description('history'::regclass) FROM ordinary`)).toEqual([
      ['kept', 'Ten versions'],
    ]);
  });

  it('verifies, and takes more writes', async () => {
    expect(await orthant(['verify', '--data', data])).toMatchObject({ code: 0 });
    expect((await server.error('INSERT INTO history (t, v, member) VALUES (7, -1, 3)')).code).toBe('23514');
    for (const array of COPIES) await server.query(`UPDATE ${array} SET float4 = 1 WHERE x > 20`);
    await server.query('VACUUM FULL history');
    await server.restart();
    await expectSame('TABLE $table', 'history', 'history');
    for (const array of COPIES)
      await expectSame('SELECT y, x, CASE WHEN x > 20 THEN 1 ELSE float4 END FROM $table', array, 'cells');
    expect(await server.value('SELECT max(float4) FROM c_indexed WHERE x > 20')).toBe(1);
  });
});
