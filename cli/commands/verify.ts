import { DatabaseError } from '../../codecs/database-error.ts';
import type { Verification } from '../../planner/commands/maintain/verify.ts';
import type { Command } from '../command.ts';
import { counted } from '../output/counted.ts';
import { clearProgress, startProgress } from '../output/progress.ts';
import { printable } from '../output/say.ts';
import { readMarker } from '../server/data-folder.ts';
import { withSession } from '../session.ts';

export const command: Command = {
  summary: 'Check every checksum and reference of every stored array',
  operands: { usage: '', least: 0, most: 0 },
  flags: {},
  examples: ['orthant verify', 'orthant verify --data /backup/orthant-data'],
  async run(invocation) {
    // A mistyped path must not pass as an empty, and therefore sound, store.
    if (!readMarker(invocation.data))
      throw new DatabaseError('58P01', `"${invocation.data}" is no Orthant data folder`);
    const { arrays, versions, files, bytes, faults } = (await withSession(invocation, ({ control }) =>
      control.ask({ kind: 'verify' }, startProgress('verifying')).finally(clearProgress),
    )) as Verification;
    for (const fault of faults) console.log(printable(fault));
    if (faults.length > 0) {
      throw new DatabaseError('XX001', `the data folder has ${counted(faults.length, 'fault')}`, {
        hint: 'Restore it from a backup, or drop the arrays named above and import them again.',
      });
    }
    const counts = [
      counted(arrays, 'array'),
      counted(versions, 'version'),
      counted(files, 'file'),
      counted(bytes, 'byte'),
    ];
    console.log(`ok: ${counts.join(', ')}`);
  },
};
