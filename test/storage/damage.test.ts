import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMPRESSIONS } from '../../codecs/compression.ts';
import { allocate } from '../../codecs/kernel-memory.ts';
import { FolderStore } from '../../storage/folder-store.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { temporaryFolder } from '../support/temporary-folder.ts';
import { columnOf, memoryStore, readColumn, seeded, storeArray } from './arrays.ts';

const random = seeded(1);
const column = columnOf(
  'float8',
  Array.from({ length: 9000 }, (_, at) => (at % 97 < 9 ? null : Math.sin(at / 50) + random.next() / 1e3)),
);
const [values, valid] = [allocate(65536), allocate(4096)];
const forms = [
  ...COMPRESSIONS.map((compression) => [compression, { compression }]),
  ['an index', { index: { binning: 'equi_depth', bins: 8, edges: null } }],
];

test.each(forms)('under %s a flipped bit anywhere gives an error that names the file', async (_, form) => {
  const store = memoryStore();
  const { ref } = await storeArray(store, [90, 100], column, form);
  const [[name, bytes]] = store.files;
  const offsets = Array.from({ length: 20 }, (_, at) => [
    random.below(bytes.length),
    at * 7,
    bytes.length - 1 - at * 17,
  ]);
  for (const offset of offsets.flat()) {
    const damaged = Buffer.from(bytes);
    damaged[offset] ^= 1 << random.below(8);
    const copy = memoryStore(new Map([[name, damaged]]));
    const read = () => {
      const manifest = readManifest(copy, ref);
      for (const chunk of manifest.chunks())
        for (const block of chunk.blocks()) chunk.readBlock(0, block, values, valid);
    };
    expect(read, `byte ${offset}`).toThrow(
      expect.objectContaining({ code: 'XX001', message: expect.stringContaining(name) }),
    );
  }
});

test('a file that is cut short or missing is named', async () => {
  const folder = temporaryFolder();
  const store = new FolderStore(folder);
  const manifest = await storeArray(store, [90, 100], column);
  const [name] = readdirSync(folder);
  truncateSync(join(folder, name), 100);
  expect(() => readColumn(manifest)).toThrow(`file "${join(folder, name)}" is damaged`);
  await store.remove(name);
  expect(() => readColumn(manifest)).toThrow(`could not read file "${join(folder, name)}": it is missing`);
});
