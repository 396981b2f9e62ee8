import { statSync } from 'node:fs';
import { BinaryFile } from './bytes/binary-file.ts';
import type { Dataset } from './dataset.ts';
import { FileFault } from './file-error.ts';
import { hdf5Start } from './hdf5/superblock.ts';
import type { ReadOptions } from './read-options.ts';

interface Format {
  /** `head` is the file's first bytes, as Latin-1. */
  matches(head: string, file: BinaryFile): boolean;
  /** The dataset closes the file. */
  open(file: BinaryFile): Promise<Dataset>;
}

const startsWith =
  (...signatures: string[]) =>
  (head: string): boolean =>
    signatures.some((signature) => head.startsWith(signature));

const FORMATS: readonly Format[] = [
  {
    matches: startsWith('CDF\x01', 'CDF\x02', 'CDF\x05'),
    open: async (file) => (await import('./netcdf/open-classic.ts')).openClassic(file),
  },
  {
    matches: startsWith('II*\0', 'MM\0*', 'II+\0', 'MM\0+'),
    open: async (file) => (await import('./tiff/open-tiff.ts')).openTiff(file),
  },
  { matches: startsWith('\x93NUMPY'), open: async (file) => (await import('./numpy/open-npy.ts')).openNpy(file) },
  { matches: startsWith('SIMPLE  ='), open: async (file) => (await import('./fits/open-fits.ts')).openFits(file) },
  {
    matches: (_, file) => hdf5Start(file) !== null,
    open: async (file) => (await import('./hdf5/open-hdf5.ts')).openHdf5(file),
  },
];

const STRANGERS: readonly (readonly [(head: string) => boolean, what: string, hint: string])[] = [
  [startsWith('\x1f\x8b', 'BZh', '\xfd7zXZ'), 'compressed as a whole', 'Decompress it first.'],
  [startsWith('PK\x03\x04'), 'a ZIP archive', 'Unpack it first.'],
  [startsWith('GRIB'), 'a GRIB file', 'Convert it first, for example with: gdal_translate -of netCDF IN OUT.nc'],
  [startsWith('\x0e\x03\x13\x01'), 'an HDF4 file', 'Convert it first, for example with h4toh5.'],
  [(head) => /^\s*<(!doctype|html)/i.test(head), 'a web page', 'The download probably failed or needed a login.'],
  [startsWith('version https://git-lfs'), 'a Git LFS pointer', 'Fetch the file itself with: git lfs pull'],
];

function foreign(head: string): FileFault {
  const [, what, hint] = STRANGERS.find(([matches]) => matches(head)) ?? [];
  const cause = head === '' ? 'it is empty' : what ? `it is ${what}` : 'it is in no format that Orthant knows';
  const known =
    'Orthant reads NetCDF, HDF5, Zarr, TIFF, NumPy and FITS. For CSV, use: orthant import FILE --dimensions A,B';
  return new FileFault('22P04', cause, hint ?? known);
}

function headOf(file: BinaryFile): string {
  return file.peek(0, 64).toString('latin1');
}

/** False only for a regular file in none of the array formats. */
export function isArrayFile(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return true;
  const file = new BinaryFile(path);
  try {
    return FORMATS.some(({ matches }) => matches(headOf(file), file));
  } finally {
    file.close();
  }
}

/** Tells the format by the content. */
export async function openDataset(path: string, options: ReadOptions): Promise<Dataset> {
  const status = statSync(path);
  if (status.isDirectory()) return (await import('./zarr/open-zarr.ts')).openZarr(path, options);
  // Opening a pipe would block the thread.
  if (!status.isFile()) throw new FileFault('42809', 'it is not a regular file');
  const file = new BinaryFile(path);
  try {
    const head = headOf(file);
    const format = FORMATS.find(({ matches }) => matches(head, file));
    if (!format) throw foreign(head);
    return await format.open(file);
  } catch (error) {
    file.close();
    throw error;
  }
}
