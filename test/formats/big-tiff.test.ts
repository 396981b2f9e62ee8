import { readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { encodeNumbers } from '../../formats/stored-type.ts';
import { TAG } from '../../formats/tiff/directories.ts';
import { HEADER_BYTES, printDirectory, printHeader } from '../../formats/tiff/print-directory.ts';
import { writeGeotiff } from '../../formats/tiff/write-geotiff.ts';
import { useFolder } from '../support/temporary-folder.ts';
import { describeWithTools, PYTHON, run } from '../support/tools.ts';
import { npyFile } from './fixtures/other-files.ts';
import { readCells, withFile } from './fixtures/read-file.ts';

const folder = useFolder();
const [big, far] = ['big.tif', 'far.tif'].map((name) => join(folder, name));
const SHAPE = [300, 260];
const CELLS = Array.from({ length: SHAPE[0] * SHAPE[1] }, (_, at) => at - 7);

beforeAll(async () => {
  writeFileSync(join(folder, 'cells.npy'), npyFile('<i4', SHAPE, encodeNumbers('int32', CELLS)));
  await withFile(join(folder, 'cells.npy'), {}, (array) =>
    writeGeotiff(
      {
        ...array,
        read: async (box) => [await array.read(0, box)],
        survey: async () => [{ hasNull: false, range: [CELLS[0], CELLS[CELLS.length - 1]] }],
        notice: expect.fail,
      },
      big,
      1000,
    ),
  );

  // The file system leaves the first 5 GiB as a hole.
  const start = 5 * 2 ** 30;
  const sizes = { [TAG.width]: 2, [TAG.height]: 1, [TAG.bits]: 8, [TAG.stripLengths]: 2 };
  const fields = [
    ...Object.entries(sizes).map(([tag, size]) => ({ tag: Number(tag), type: 'uint16' as const, values: [size] })),
    { tag: TAG.stripOffsets, type: 'uint64' as const, values: [start] },
    { tag: TAG.gdalNodata, type: 'text' as const, text: '9.00000000' },
  ];
  const tail = Buffer.concat([Buffer.from([8, 9]), printDirectory(fields, start + 2, true)]);
  const file = await open(far, 'wx');
  await file.write(printHeader(start + 2, true), 0, HEADER_BYTES, 0);
  await file.write(tail, 0, tail.length, start);
  await file.close();
});

test('an export that outgrows a plain TIFF is a BigTIFF with the same cells', async () => {
  expect(readFileSync(big).toString('latin1', 0, 4)).toBe('II+\0');
  expect(await readCells(big)).toEqual(CELLS);
});

test('a directory and its cells may lie past 4 GiB', async () => {
  expect(await readCells(far)).toEqual([8, null]);
});

describeWithTools(['python:osgeo'], 'GDAL', () => {
  test('reads both', async () => {
    const script =
      'import sys; from osgeo import gdal; print([gdal.Open(name).ReadAsArray().ravel().tolist() for name in sys.argv[1:]])';
    const { stdout, stderr } = await run(PYTHON, ['-c', script, big, far]);
    expect(JSON.parse(stdout), stderr).toEqual([CELLS, [8, 9]]);
  });
});
