import { type Command, UsageError } from '../command.ts';
import { CSV_FLAGS } from '../import/csv-source.ts';
import { importFiles } from '../import/import-files.ts';
import { requireFiles } from '../import/require-files.ts';
import { isPipe, spoolPipes } from '../import/spool-pipes.ts';
import { withSession } from '../session.ts';

export const command: Command = {
  summary: 'Store the arrays of files as tables',
  operands: { usage: 'FILE...', least: 1, most: Number.POSITIVE_INFINITY },
  flags: {
    name: { value: 'TABLE', help: "The table's name (default: the file's). Several files then form one series" },
    variable: { value: 'V', help: 'Import only this variable' },
    append: { help: 'Add the cells to the table, if it exists' },
    replace: { help: 'Overwrite the table, if it exists' },
    compression: { value: 'C', help: 'auto (the default), smallest, packed, wavelet, wavelet_huffman or plain' },
    option: { value: 'NAME=VALUE', repeats: true, help: 'An option of read_array, such as nan_is_null=false' },
    ...CSV_FLAGS,
  },
  examples: [
    'orthant import temperature.nc',
    'orthant import sst_2024.nc sst_2025.nc --name sst --compression smallest',
    'orthant import sst_2026.nc --name sst --append',
    'orthant import cells.csv --dimensions time,lat,lon',
    'gunzip -c sst.nc.gz | orthant import - --name sst',
  ],
  async run(invocation) {
    const { operands, flags } = invocation;
    if (flags.has('append') && flags.has('replace')) throw new UsageError('give --append or --replace, not both');
    if (operands.some(isPipe) && !flags.has('name'))
      throw new UsageError('a pipe has no name: give the table one with --name');
    await spoolPipes(operands, invocation.signal, (files) => {
      requireFiles(files);
      return withSession(invocation, (session) => importFiles(session, files, flags));
    });
  },
};
