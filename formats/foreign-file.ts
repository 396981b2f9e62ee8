import { FileFault } from './file-error.ts';

export const startsWith =
  (...signatures: string[]) =>
  (head: string): boolean =>
    signatures.some((signature) => head.startsWith(signature));

const FOREIGN: readonly (readonly [(head: string) => boolean, what: string, hint: string])[] = [
  [startsWith('\x1f\x8b', 'BZh9', '(\xb5/\xfd', '\xfd7zXZ'), 'compressed as a whole', 'Decompress it first.'],
  [startsWith('PK\x03\x04'), 'a ZIP archive', 'Unpack it first, or if it is a spreadsheet, save it as CSV.'],
  [
    (head) => head.startsWith('GRIB') && /\p{Cc}/u.test(head.slice(4, 8)),
    'a GRIB file',
    'Convert it first, for example with: gdal_translate -of netCDF IN OUT.nc',
  ],
  [startsWith('\x0e\x03\x13\x01'), 'an HDF4 file', 'Convert it first, for example with h4toh5.'],
  [startsWith('PAR1\x15'), 'a Parquet file', 'Convert it to CSV first.'],
  [
    startsWith('\x89PNG', '\xff\xd8\xff'),
    'a PNG or JPEG picture',
    'Convert it first, for example with: gdal_translate IN OUT.tif',
  ],
  [(head) => /^\s*<(!doctype|html)/i.test(head), 'a web page', 'The download probably failed or needed a login.'],
  [startsWith('version https://git-lfs'), 'a Git LFS pointer', 'Fetch the file itself with: git lfs pull'],
];

/** Says what a file is, if its first bytes, as Latin-1, show a kind that Orthant does not read. */
export function foreignFile(head: string): FileFault | undefined {
  const found = FOREIGN.find(([matches]) => matches(head));
  return found && new FileFault('22P04', `it is ${found[1]}`, found[2]);
}
