import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { offsetOf, stridesOf, tilesOf } from '../../formats/bytes/layout.ts';
import { projectPath } from '../support/project.ts';
import { useFolder } from '../support/temporary-folder.ts';
import { describeWithTools, PYTHON, run } from '../support/tools.ts';
import { cellsOf, labelsOf, withFile } from './fixtures/read-file.ts';

interface Case {
  file: string;
  variable: string | null;
  shape: number[];
  values: (string | null)[];
  labels: string[][] | null;
  tolerance: number;
}

const TOOLS = ['python:netCDF4', 'python:h5py', 'python:zarr', 'python:xarray', 'python:osgeo', 'python:scipy'];
const FORMATS = ['netcdf', 'hdf5', 'zarr', 'tiff', 'numpy'];

describeWithTools(TOOLS, 'files that other libraries wrote', () => {
  const folder = useFolder();
  let cases: Case[];
  beforeAll(async () => {
    const { stdout, stderr, code } = await run(PYTHON, [
      '-B',
      projectPath('test/formats/python/make_files.py'),
      folder,
      ...FORMATS,
    ]);
    expect(code, stderr).toBe(0);
    cases = JSON.parse(stdout);
  });

  function check({ file, variable, shape, values, labels, tolerance }: Case) {
    return withFile(join(folder, file), variable ? { variable } : {}, async (array) => {
      expect(array.shape).toEqual(shape);
      if (labels) expect(labelsOf(array)).toEqual(labels);
      const cells = await cellsOf(array);
      const wrong = cells.findIndex((cell, at) => {
        const text = values[at];
        if (typeof cell !== 'number' || text === null) return String(cell) !== String(text);
        const value = Number(text.replace('inf', 'Infinity'));
        return cell !== value && !(Math.abs(cell - value) <= tolerance);
      });
      expect(wrong, `cell ${wrong} is ${cells[wrong]}, not ${values[wrong]}`).toBe(-1);

      const inner = { start: shape.map((size) => size >> 2), size: shape.map((size) => Math.ceil(size / 2)) };
      const positions = [
        ...tilesOf(
          inner,
          shape.map(() => 1),
        ),
      ];
      expect(await cellsOf(array, inner)).toEqual(
        positions.map(({ start }) => cells[offsetOf(start, stridesOf(shape, 1))]),
      );
    });
  }

  test.each(['.nc', '.h5', '.zarr', '.tif', '.npy'])(
    '%s: every type, codec and layout reads as it was written',
    async (extension) => {
      const chosen = cases.filter(({ file }) => file.endsWith(extension));
      const faults: string[] = [];
      for (const one of chosen)
        await check(one).catch((error) => faults.push(`${one.file} ${one.variable}: ${error.message}`));
      expect(chosen.length).toBeGreaterThan(20);
      expect(faults).toEqual([]);
    },
  );

  test('compound and ragged variables are skipped with a notice', async () => {
    const notices = await withFile(join(folder, 'features.nc'), {}, async (array) => array.notices);
    expect(notices).toEqual([
      'variable "pairs" is skipped, because it has a compound type',
      'variable "ragged" is skipped, because its type is not a plain number',
    ]);
  });
});
