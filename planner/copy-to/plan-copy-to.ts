import type { CopyStmt } from 'libpg-query';
import { formatOfPath } from '../../formats/export/writers.ts';
import type { Statement } from '../../sql/parse.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';
import { untilCurrent } from '../until-current.ts';
import { copyArray } from './copy-array.ts';
import { copyRowsToFile, toStandardOutput } from './copy-rows-to-file.ts';
import { exportOptionsOf } from './export-options.ts';

/**
 * COPY TO in an array format, or to a file on the server in any format. Null for what is left: PostgreSQL's own formats
 * to STDOUT. `plan` plans any statement.
 */
export function planCopyTo(
  context: Context,
  statement: Statement,
  copy: CopyStmt,
  plan: (statement: Statement) => Promise<Action>,
): Action | null {
  if (copy.is_from) return null;
  const options = exportOptionsOf(copy);
  const { filename } = copy;
  if (options) {
    return {
      kind: 'command',
      run: async (client) => ({ tag: `COPY ${await copyArray(context, client, statement, copy, options)}` }),
    };
  }
  if (filename === undefined || copy.is_program) return null;
  return {
    kind: 'command',
    async run() {
      const path = await (await context.files.forSession(context.backend))(filename);
      const likely = copy.options ? undefined : formatOfPath(filename);
      if (likely) context.notice(`"${filename}" is written as text`, `For ${likely}, add (FORMAT ${likely}).`);
      const streamed = toStandardOutput(statement);
      return { tag: `COPY ${await copyRowsToFile(context, streamed, await untilCurrent(() => plan(streamed)), path)}` };
    },
  };
}
