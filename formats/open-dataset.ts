import { statSync } from 'node:fs';
import { BinaryFile } from './bytes/binary-file.ts';
import type { Dataset } from './dataset.ts';
import { FileFault } from './file-error.ts';
import { foreignFile, startsWith } from './foreign-file.ts';
import { hdf5Start } from './hdf5/superblock.ts';
import type { ReadOptions } from './read-options.ts';

interface Format {
  /** `head` is the file's first bytes, as Latin-1. */
  matches(head: string, file: BinaryFile): boolean;
  /** The dataset closes the file. */
  open(file: BinaryFile): Promise<Dataset>;
}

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

function unknownFormat(head: string): FileFault {
  const hint =
    'Orthant reads NetCDF, HDF5, Zarr, TIFF, NumPy and FITS. For CSV, use: orthant import FILE --dimensions A,B';
  return new FileFault('22P04', head === '' ? 'it is empty' : 'it is in no format that Orthant knows', hint);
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
    if (!format) throw foreignFile(head) ?? unknownFormat(head);
    return await format.open(file);
  } catch (error) {
    file.close();
    throw error;
  }
}
