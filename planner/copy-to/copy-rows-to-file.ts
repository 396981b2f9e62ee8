import { open } from 'node:fs/promises';
import { replaceFile } from '../../formats/export/replace-file.ts';
import { BINARY_HEADER, BINARY_TRAILER } from '../../sql/copy-binary.ts';
import { outerTokens } from '../../sql/outer-tokens.ts';
import { parseStatements, type Statement } from '../../sql/parse.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';

type Write = (bytes: Uint8Array) => Promise<void>;

/** A CopyData message's type and length. */
const FRAME_BYTES = 5;

/** The same COPY with STDOUT for its file. The rest keeps the user's own text. */
export function toStandardOutput({ text }: Statement): Statement {
  const tokens = outerTokens(text);
  const to = tokens.findIndex(({ text: word }) => word.toLowerCase() === 'to');
  const bytes = Buffer.from(text);
  const { start, end } = tokens[to + 1];
  return parseStatements(`${bytes.toString('utf8', 0, start)} STDOUT ${bytes.toString('utf8', end)}`)[0];
}

/** Moves the messages' contents together, in place. */
function payloads(frames: Uint8Array): Uint8Array {
  const view = new DataView(frames.buffer, frames.byteOffset, frames.byteLength);
  let written = 0;
  for (let read = 0; read < frames.length; ) {
    const end = read + 1 + view.getInt32(read + 1);
    frames.copyWithin(written, read + FRAME_BYTES, end);
    written += end - read - FRAME_BYTES;
    read = end;
  }
  return frames.subarray(0, written);
}

async function engineRows(
  { signal }: Context,
  action: Extract<Action, { kind: 'copyRows' }>,
  write: Write,
): Promise<number> {
  const isBinary = action.encoding.kind === 'copyBinary';
  await write(isBinary ? BINARY_HEADER : Buffer.from(action.header ?? ''));
  let count = 0;
  for await (const { bytes, rows } of action.rows(action.encoding, signal)) {
    await write(payloads(bytes));
    count += rows;
  }
  if (isBinary) await write(BINARY_TRAILER);
  return count;
}

/** Runs what was planned for a COPY TO STDOUT into a file, which the host itself may not write. Gives the rows' count. */
export async function copyRowsToFile(
  context: Context,
  statement: Statement,
  action: Action,
  path: string,
): Promise<number> {
  let count = 0;
  await replaceFile(path, false, async (draft) => {
    const file = await open(draft, 'wx');
    const write: Write = (bytes) => file.writeFile(bytes);
    try {
      count = await (action.kind === 'copyRows'
        ? engineRows(context, action, write)
        : context.backend.copyOut(action.kind === 'host' ? action.sql : statement.text, write));
    } finally {
      await file.close();
    }
  });
  return count;
}
