import { expect, test } from 'vitest';
import * as zarr from 'zarrita';
import { temporaryFolder } from '../support/temporary-folder.ts';
import { writeTree } from './fixtures/other-files.ts';
import { readCells } from './fixtures/read-file.ts';

const bytes = (endian: string) => ({ name: 'bytes', configuration: { endian } });
const transpose = (order: number[]) => ({ name: 'transpose', configuration: { order } });

test.each([
  [[bytes('big')]],
  [[transpose([2, 1, 0]), bytes('little')]],
  [[transpose([1, 2, 0]), bytes('little'), { name: 'zstd', configuration: { level: 1 } }]],
  [[bytes('little'), { name: 'blosc', configuration: { cname: 'lz4', clevel: 5, shuffle: 1, blocksize: 0 } }]],
])('a version 3 store that zarrita wrote with %j', async (codecs) => {
  const store = new Map<string, Uint8Array>();
  const shape = [3, 4, 5];
  const array = await zarr.create(zarr.root(store), {
    shape,
    chunkShape: [2, 3, 4],
    dtype: 'int32',
    codecs,
    fillValue: 0,
  });
  const data = Int32Array.from({ length: 60 }, (_, at) => at * 1001 - 7);
  await zarr.set(array, null, { data, shape, stride: [20, 5, 1] });
  const folder = temporaryFolder();
  writeTree(folder, Object.fromEntries(store));
  expect(await readCells(folder)).toEqual([...data]);
});
