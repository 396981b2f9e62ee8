import { extname } from 'node:path';
import { formatOfPath } from '../../formats/export/writers.ts';
import { type Command, UsageError } from '../command.ts';
import { copyOptions, DIMENSIONS_FLAG } from '../export/copy-options.ts';
import { copySubject } from '../export/copy-subject.ts';
import { copyToFile } from '../export/copy-to-file.ts';

const DELIMITERS: Readonly<Record<string, string>> = { '.csv': ',', '.tsv': '\t' };

export const command: Command = {
  summary: 'Write a table or a query to a file: .nc, .zarr, .tif, .npy, .csv or .png',
  operands: { usage: 'TABLE|QUERY|FILE OUT', least: 2, most: 2 },
  flags: { dimensions: DIMENSIONS_FLAG },
  examples: [
    'orthant export ocean ocean.nc',
    'orthant export "SELECT lat, lon, avg(sst) AS sst FROM ocean GROUP BY lat, lon" mean.tif',
    'orthant export elevation.tif elevation.zarr',
  ],
  async run(invocation) {
    const [subject, out] = invocation.operands;
    const format = formatOfPath(out);
    const delimiter = DELIMITERS[extname(out).toLowerCase()];
    if (!format && !delimiter)
      throw new UsageError(
        `the format comes from the extension of "${out}": use .nc, .zarr, .tif, .npy, .csv, .tsv or .png`,
      );
    if (!format && invocation.flags.has('dimensions')) throw new UsageError('--dimensions is not for CSV');
    const options = format
      ? { format }
      : { format: 'csv', header: true, delimiter: delimiter === ',' ? undefined : delimiter };
    await copyToFile(invocation, copySubject(subject), out, copyOptions(options, invocation.flags));
  },
};
